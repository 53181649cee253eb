version: "2"
run:
  build-tags: [acceptance]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
linters:
  default: standard
  enable: [depguard, errorlint, forbidigo, gocritic, lll, misspell, revive, unconvert]
  exclusions:
    rules:
      - { linters: [forbidigo, gocritic], path: _test\.go$ }
      - { linters: [forbidigo, gocritic], path: ^internal/guard/ }
      - { linters: [forbidigo], path: ^internal/finding/ }
      # A struct tag cannot be broken, and holds the key's line of the manual.
      - { linters: [lll], path: ^rig/, source: '`key:"' }
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    lll:
      line-length: 140
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^(errgroup\..*|sync\.WaitGroup\.Go|context\.AfterFunc|time\.AfterFunc)$
          msg: start goroutines through internal/guard, or a panic leaves the motor on
        - pattern: ^verdict\.Newf$
          msg: take findings from the catalogue in internal/finding
    gocritic:
      disable-all: true
      enabled-checks: [ruleguard]
      settings:
        ruleguard:
          rules: ${base-path}/internal/guard/lint/rules.go
          failOn: all
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: error-return
        - name: indent-error-flow
        - name: receiver-naming
        - name: var-naming
    # Imports point down the list in docs/architecture.md. Each rule names what stands above a layer.
    depguard:
      rules:
        below-the-session:
          files: ["$all", "!$test", "!**/cmd/**", "!**/internal/present/console/**", "!**/internal/testkit/**"]
          deny:
            - { pkg: hrtfrig/session$, desc: only commands and the console run sessions }
            - { pkg: hrtfrig/internal/present/console, desc: only commands serve the console }
        below-presenting:
          files: ["$all", "!$test", "!**/cmd/**", "!**/session/*.go", "!**/internal/present/**", "!**/internal/testkit/**"]
          deny:
            - { pkg: hrtfrig/internal/present, desc: what measures or computes presents nothing }
        below-measuring:
          files:
            - $all
            - "!$test"
            - "!**/cmd/**"
            - "!**/session/*.go"
            - "!**/calibration/*.go"
            - "!**/internal/present/**"
            - "!**/internal/measure/**"
            - "!**/internal/testkit/**"
          deny:
            - { pkg: hrtfrig/internal/measure, desc: "only sessions, calibrations and what presents them drive a rig" }
        computing-opens-no-device:
          files: ["**/internal/judge/**", "**/internal/estimate/**", "**/internal/sessiondir/**", "**/calibration/**", "!$test"]
          deny:
            - { pkg: hrtfrig/internal/device, desc: it works from what was recorded }
        estimates-judge-nothing:
          files: ["**/internal/estimate/**", "!$test"]
          deny:
            - { pkg: hrtfrig/internal/judge, desc: the judge stands above the estimates }
        devices-judge-nothing:
          files: ["**/internal/device/**", "**/capture/**", "**/playback/**", "**/turntable/**", "**/rig/*.go", "!$test"]
          deny:
            - { pkg: hrtfrig/internal/judge, desc: devices and profiles judge nothing }
            - { pkg: hrtfrig/internal/estimate, desc: devices and profiles estimate nothing }
        storage-computes-nothing:
          files: ["**/internal/sessiondir/**", "**/internal/file/**", "!$test"]
          deny:
            - { pkg: hrtfrig/internal/judge, desc: stored types live with the store }
            - { pkg: hrtfrig/internal/estimate, desc: stored types live with the store }
            - { pkg: hrtfrig/identify, desc: stored types live with the store }
            - { pkg: hrtfrig/calibration, desc: stored types live with the store }
        numerics-touch-no-device-or-file:
          files: ["**/identify/**", "**/hrir/*.go", "**/internal/dsp/**", "!$test"]
          deny:
            - { pkg: os, desc: numerics do no I/O }
            - { pkg: hrtfrig/internal/file, desc: numerics do no I/O }
            - { pkg: hrtfrig/internal/sessiondir$, desc: numerics do no I/O }
            - { pkg: hrtfrig/capture, desc: numerics import no device package }
            - { pkg: hrtfrig/turntable, desc: numerics import no device package }
            - { pkg: hrtfrig/internal/device, desc: numerics import no device package }
            - { pkg: hrtfrig/internal/judge, desc: the judge stands above the numerics }
            - { pkg: hrtfrig/internal/estimate, desc: the estimates stand above the numerics }
        only-opening-devices-knows-the-simulator:
          files: ["$all", "!$test", "!**/internal/device/*.go", "!**/internal/sim/**", "!**/internal/testkit/**", "!**/cmd/reproduce/**"]
          deny:
            - { pkg: hrtfrig/internal/sim, desc: so an estimator never sees the truth }
            - { pkg: hrtfrig/internal/testkit, desc: it is for tests and knows the truth }
        simulator-shares-no-estimator:
          files: ["**/internal/sim/**", "!$test"]
          deny:
            - { pkg: hrtfrig/identify, desc: the simulator shares no estimator code }
            - { pkg: hrtfrig/internal/estimate, desc: the simulator shares no estimator code }
            - { pkg: hrtfrig/internal/judge, desc: the simulator shares no estimator code }
        yaml-in-one-place:
          files: ["$all", "!**/internal/file/yamltree/**"]
          deny:
            - { pkg: gopkg.in/yaml.v3, desc: archived upstream; go through internal/file/yamltree }
formatters:
  enable: [gofmt]
