# One loudspeaker, no table, and a person on a swivel chair who moves their head. It is simulated;
# for a real rig, name the audio device and the tracker's driver. See docs/head-tracking.md.
format: 1
name: head-tracked
method: tracked

audio:
  driver: simulated
  sample_rate: 48kHz

loudspeakers:
  - output: 1
    elevation: 0deg   # at the height of the ears
    distance: 1.5m

table:
  driver: none

excitation:
  signal: perfect-sweep
  taps: 256
  level: -20dB

tracker:
  driver: simulated   # or osc, opentrack, razor
  coverage: 65%       # of the sphere, at which the take ends
  time_limit: 5m
  simulated:
    motion: smooth    # or ordered, random-walk
    rate: 50Hz
    noise: 0.1deg
    lag: 40ms

output:
  spacing: 5deg
