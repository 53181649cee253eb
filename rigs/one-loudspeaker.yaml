# One loudspeaker at ear height, with the rate, response length and turn time of Antweiler and
# Vary's measurement. It is simulated; for a real rig, name the audio device and the table's driver.
format: 1
name: one-loudspeaker

audio:
  driver: simulated
  sample_rate: 44.1kHz

loudspeakers:
  - output: 1
    elevation: 0deg
    distance: 1.5m

table:
  driver: simulated
  revolution: 20s

excitation:
  signal: perfect-sweep
  taps: 308
  level: -20dB
