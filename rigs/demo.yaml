# What 'hrtfrig demo' runs: an arc of 39 unequal loudspeakers in an anechoic chamber, and a person
# who sits a little askew and sways. All of it is simulated. docs/simulator.md says how.
format: 1
name: demo

audio:
  driver: simulated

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
  taps: 512
  level: -30dB

output:
  azimuth_step: 2deg
  grid: even           # some 2,400 directions, and a file of 10 to 13 MB
  spacing: 4deg

simulation:
  room: chamber
  peak_snr: 80dB
  motor_noise: 0dB
  loudspeakers: {gain: 2dB, resonance: 5dB, thd: 0.1%}
  person: {yaw: 3deg, roll: -2deg, front: 1.5cm, left: -1cm, up: 1cm, sway: 0.2deg}
