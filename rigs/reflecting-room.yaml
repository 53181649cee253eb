# A simulated room whose floor echo outlasts a slot of 256 taps. 'hrtfrig calibrate' says what slot
# and turn it needs, and 'hrtfrig measure' warns until they are set below.
format: 1
name: reflecting-room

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
  revolution: 20s

excitation:
  taps: 256
  level: -30dB

simulation:
  echo: {level: -14dB, delay: 6.5ms}
  loudspeakers: {gain: 3dB, resonance: 6dB, misplacement: 3cm, thd: 0.3%}
  microphones: {resonance: 4dB}
