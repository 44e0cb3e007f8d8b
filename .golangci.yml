version: "2"

run:
  tests: true
  build-tags: [browser]
  allow-serial-runners: true

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - bidichk
    - copyloopvar
    - dupl
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - funlen
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - intrange
    - nilnesserr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    errcheck:
      # Text goes to buffers, whose Flush reports the error, or to a terminal.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    exhaustive:
      # An operator's general form is in its table, and a switch only picks out some for a tuned one. A Kind is a set of bits.
      ignore-types: '/(ir|ssa)\.Op$|/exact\.Kind$'
    funlen:
      lines: 80
      statements: 55
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        - name: file-length-limit
          arguments: [{ max: 500 }]
  exclusions:
    rules:
      # The random source is pinned on purpose: a seed must give the same runs for ever.
      - linters: [staticcheck]
        text: 'SA1019: "?golang.org/x/exp/rand"? is deprecated'
      # Tables of cases are long and alike.
      - path: _test\.go
        linters: [dupl, funlen]
      # Names under internal/ are no promise to users, so they need a comment only where one helps.
      - path: (^|/)internal/
        linters: [revive]
        text: "^exported: exported .* should have comment"

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes: [github.com/pccps/pccps]
