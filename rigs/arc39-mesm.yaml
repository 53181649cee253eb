# The arc of 39 loudspeakers with optimised MESM on a turning table, as in Fallahi's thesis. It is
# simulated; for a real rig, name the audio device and the table's driver.
format: 1
name: arc39-mesm
method: sweeps

audio:
  driver: simulated
  sample_rate: 48kHz

loudspeakers:
  - output: 1
    count: 39
    elevation: -64deg
    elevation_step: 4deg
    distance: 1.5m

table:
  driver: simulated

excitation:
  taps: 256
  level: -30dB

sweeps:
  scheme: optimised
  motion: turning
  decay: 100ms     # the thesis' room; leave it out to use the calibration's
  per_sweep: 1deg  # these two limits set the time of the turn
  between: 2deg

simulation:
  peak_snr: 90dB
  loudspeakers:
    thd: 0%
