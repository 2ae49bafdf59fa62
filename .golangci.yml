version: "2"
run:
  build-tags: [slow, avo]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam, usestdlibvars]
  settings:
    # Imports run one way: see docs/architecture.md.
    depguard:
      rules:
        statistics:
          files: ["**/sufficient/**", "!$test"]
          list-mode: strict
          allow: [$gostd, gonum.org/v1/gonum, github.com/meanwatch/meanwatch/sufficient, github.com/meanwatch/meanwatch/internal/kernel]
          deny:
            - {pkg: os, desc: the statistics do no I/O}
            - {pkg: net, desc: the statistics do no I/O}
            - {pkg: log, desc: the statistics do not log}
            - {pkg: time, desc: the statistics read no clock}
        schemas:
          files: ["**/schemas/**", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/apache/arrow/go/v17]
        arrowio:
          files: ["**/arrowio/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/meanwatch/meanwatch/internal, desc: arrowio builds on schemas and sufficient alone}
            - {pkg: github.com/meanwatch/meanwatch/pipeline, desc: arrowio builds on schemas and sufficient alone}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
