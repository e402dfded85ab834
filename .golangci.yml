version: "2"

run:
  build-tags: [live]

linters:
  default: standard
  enable:
    - bodyclose
    - errorlint
    - gocritic
    - misspell
    - nolintlint
    - revive
    - testifylint
    - thelper
    - unconvert
    - unparam
    - usetesting
  exclusions:
    presets: [std-error-handling] # Close, Flush and Print
  settings:
    testifylint:
      disable: [require-error] # wrong in helpers that run closures on other goroutines
    thelper:
      test:
        begin: false # closures passed to synctest.Test are tests, not helpers
      benchmark:
        begin: false

formatters:
  enable: [gofmt, goimports]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
