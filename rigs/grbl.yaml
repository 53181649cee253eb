# A rig with a table on Grbl 1.1, grblHAL or FluidNC.
# docs/commissioning.md says how to bring it up, and docs/profile.md lists every key.
format: 1
name: grbl

audio:
  device: My interface # as 'hrtfrig devices' lists it, or a part that fits only one
  sample_rate: 48kHz
  # A cable from a spare output to a spare input gives an exact latency:
  # loopback_output: 64
  # loopback_input: 4

microphones:
  left: {input: 1}     # add full_scale: 120dB, or calibrate with --calibrator, for limits.spl
  right: {input: 2}

loudspeakers:
  - output: 1          # the run takes outputs 1 to 13
    count: 13
    elevation: -40deg  # up to 80deg
    elevation_step: 10deg
    distance: 1.5m     # from the centre of the head

table:
  driver: grbl
  port: /dev/ttyUSB0   # 'hrtfrig devices' lists the ports
  axis: 1              # X. Let 1 mm be 1°: $100 in steps/deg, $110 in deg/min, $120 in deg/s²
  homing: false        # true with a home switch; docs/commissioning.md has its settings
  reversed: false      # true if it counts up when turning clockwise, seen from above
  revolution: auto     # chosen from the calibration; or a time, such as 20s

excitation:
  taps: auto           # of each response; chosen from the calibration
  level: -30dB         # of each loudspeaker; start with the amplifiers turned down

limits:                # no flag overrides these, and none replaces a wired emergency stop
  level: -10dB         # all loudspeakers together
  spl: 85dB
  speed: 20deg/s
  acceleration: 15deg/s2
  travel: 450deg       # from zero, either way: what the cables allow
