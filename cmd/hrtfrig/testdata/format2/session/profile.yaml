# A small rig whose slots are scrambled, and whose way back is recorded. Its session stands for format 2, and never changes.
format: 1
audio: {driver: simulated, sample_rate: 8kHz}
loudspeakers:
  - {output: 1, count: 5, elevation: -30, elevation_step: 25, distance: 1.5m}
table: {driver: simulated, revolution: 4.5s, pre_roll: 100ms}
excitation: {taps: 64, fade: 50ms}
limits: {speed: 90deg/s, acceleration: 180deg/s2}
calibration: {sweep: 1s, response: 40ms}
output: {azimuth_step: 30}
