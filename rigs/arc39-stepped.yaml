# The arc of 39 loudspeakers, with the table at rest for each azimuth. It is simulated; for a real
# rig, name the audio device and the table's driver.
format: 1
name: arc39-stepped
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
  motion: stepped
  step: 5deg   # or a list, such as azimuths: [0, 30, 90, -90, -30]
  settle: 1s
  repeats: 2   # of a position that a cough or lost samples spoil
