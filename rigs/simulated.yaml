# An arc of 39 loudspeakers and a 20 s turn, simulated without echoes: the rig when none is named.
# docs/profile.md lists every key.
format: 1
name: simulated

audio:
  driver: simulated
  sample_rate: 48kHz

loudspeakers:
  - output: 1          # the run takes outputs 1 to 39
    count: 39
    elevation: -64deg  # up to 88deg
    elevation_step: 4deg
    distance: 1.5m

table:
  driver: simulated
  revolution: 20s

excitation:
  signal: perfect-sweep
  taps: 256            # of each response; 39 of them make a period of 208 ms
  level: -30dB

simulation:
  peak_snr: 90dB
  loudspeakers:
    high_pass: 180Hz
    thd: 0.1%
