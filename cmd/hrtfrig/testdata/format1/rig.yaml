# As small as a rig can be. These files stand for format 1, and never change.
format: 1
audio: {driver: simulated, sample_rate: 8kHz}
loudspeakers:
  - {output: 1, count: 2, elevation: 0, elevation_step: 30, distance: 1.5m}
table: {driver: simulated, revolution: 4.5s, pre_roll: 100ms}
excitation: {taps: 96, fade: 50ms}
limits: {speed: 90deg/s, acceleration: 180deg/s2}
calibration: {sweep: 1s, response: 40ms}
output: {azimuth_step: 30}
