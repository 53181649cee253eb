version: "2"
run:
  build-tags: [acceptance]
linters:
  default: standard
  enable: [depguard, errorlint, misspell, revive, unconvert]
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: error-return
        - name: indent-error-flow
        - name: receiver-naming
        - name: var-naming
    depguard:
      rules:
        numerics-touch-no-device-or-file:
          files: ["**/identify/*.go", "**/hrir/*.go", "**/internal/dsp/*.go", "!$test"]
          deny:
            - { pkg: os, desc: numerics do no I/O }
            - { pkg: hrtfrig/capture, desc: numerics import no device package }
            - { pkg: hrtfrig/turntable, desc: numerics import no device package }
            - { pkg: hrtfrig/internal/device/audio, desc: numerics import no device package }
        estimators-never-see-the-truth:
          files:
            - "**/identify/**"
            - "**/hrir/**"
            - "**/calibration/**"
            - "**/internal/judge/inspect/**"
            - "!$test"
          deny:
            - { pkg: hrtfrig/internal/sim, desc: an estimator never sees the simulator }
        simulator-shares-no-estimator:
          files: ["**/internal/sim/**", "!$test"]
          deny:
            - { pkg: hrtfrig/identify, desc: the simulator shares no estimator code }
        yaml-in-one-place:
          files: ["$all", "!**/internal/file/yamltree/**"]
          deny:
            - { pkg: gopkg.in/yaml.v3, desc: archived upstream; go through internal/file/yamltree }
formatters:
  enable: [gofmt]
