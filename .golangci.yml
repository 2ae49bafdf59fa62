version: "2"
run:
  build-tags: [slow, avo]
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, misspell, nilerr, revive, unconvert, unparam, usestdlibvars]
  settings:
    # Imports run one way. Each rule lists the packages of ours that a layer may import, with those beneath them.
    # A closing $ leaves out those beneath.
    depguard:
      rules:
        statistics:
          files: ["**/sufficient/**", "!$test"]
          list-mode: strict
          allow: [$gostd, gonum.org/v1/gonum, github.com/meanwatch/meanwatch/sufficient, github.com/meanwatch/meanwatch/internal/byname, github.com/meanwatch/meanwatch/internal/kernel]
          deny:
            - {pkg: os, desc: the statistics do no I/O}
            - {pkg: net, desc: the statistics do no I/O}
            - {pkg: log, desc: the statistics do not log}
            - {pkg: time, desc: the statistics read no clock}
        kernel:
          files: ["**/internal/kernel/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, golang.org/x/sys]
        schemas:
          files: ["**/schemas/**", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/apache/arrow/go/v17]
        # Arrow and Parquet.
        formats:
          files: ["**/arrowio/**", "!$test"]
          list-mode: lax
          deny: &others
            - {pkg: github.com/meanwatch/meanwatch/, desc: see the layers in docs/architecture.md}
          allow:
            - github.com/meanwatch/meanwatch/arrowio
            - github.com/meanwatch/meanwatch/schemas
            - github.com/meanwatch/meanwatch/sufficient$
        # Small tools that know nothing of the product.
        basics:
          files: ["**/internal/byname/**", "**/internal/retry/**", "**/internal/safefile/**", "**/internal/sleep/**", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/meanwatch/meanwatch/internal/sleep
        # Reading files needs neither the settings nor Kafka.
        tables:
          files: ["**/internal/table/**", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/meanwatch/meanwatch/arrowio
            - github.com/meanwatch/meanwatch/internal/table
            - github.com/meanwatch/meanwatch/sufficient$
        # The settings, and the definitions and words from which they follow.
        settings:
          files: ["**/pipeline/config/**", "**/internal/monitor/hypotheses/**", "**/internal/monitor/notify/format/**", "**/internal/monitor/settings/**", "**/internal/output/display/**", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/meanwatch/meanwatch/internal/monitor/hypotheses
            - github.com/meanwatch/meanwatch/internal/monitor/notify/format
            - github.com/meanwatch/meanwatch/internal/monitor/settings
            - github.com/meanwatch/meanwatch/internal/output/display
            - github.com/meanwatch/meanwatch/schemas
            - github.com/meanwatch/meanwatch/sufficient
        # Kafka carries records, and knows nothing of looks.
        kafka:
          files: ["**/internal/kafka/**", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/meanwatch/meanwatch/arrowio
            - github.com/meanwatch/meanwatch/internal/byname
            - github.com/meanwatch/meanwatch/internal/kafka
            - github.com/meanwatch/meanwatch/internal/retry
            - github.com/meanwatch/meanwatch/internal/safefile
            - github.com/meanwatch/meanwatch/internal/sleep
            - github.com/meanwatch/meanwatch/pipeline/config
            - github.com/meanwatch/meanwatch/schemas
            - github.com/meanwatch/meanwatch/sufficient$
        # Looks and alerts are the same for a file and a stream, so they know nothing of Kafka.
        looks:
          files: ["**/pipeline/look/**", "**/internal/monitor/alerting/**", "**/internal/monitor/intake/**", "**/internal/monitor/replay/**", "**/internal/monitor/rhythm/**", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/meanwatch/meanwatch/arrowio
            - github.com/meanwatch/meanwatch/internal/kernel
            - github.com/meanwatch/meanwatch/internal/monitor/alerting
            - github.com/meanwatch/meanwatch/internal/monitor/hypotheses
            - github.com/meanwatch/meanwatch/internal/monitor/intake
            - github.com/meanwatch/meanwatch/internal/monitor/rhythm
            - github.com/meanwatch/meanwatch/internal/output/display
            - github.com/meanwatch/meanwatch/internal/table$
            - github.com/meanwatch/meanwatch/internal/table/layouts
            - github.com/meanwatch/meanwatch/internal/table/missing
            - github.com/meanwatch/meanwatch/pipeline/config
            - github.com/meanwatch/meanwatch/pipeline/look
            - github.com/meanwatch/meanwatch/schemas
            - github.com/meanwatch/meanwatch/sufficient
        # The stages use any broker, and draw nothing.
        stages:
          files: ["**/pipeline/*.go", "**/internal/monitor/notify/*.go", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/meanwatch/meanwatch/arrowio
            - github.com/meanwatch/meanwatch/internal/kafka/changelog
            - github.com/meanwatch/meanwatch/internal/kafka/feed
            - github.com/meanwatch/meanwatch/internal/kafka/kafkaio
            - github.com/meanwatch/meanwatch/internal/kernel
            - github.com/meanwatch/meanwatch/internal/monitor
            - github.com/meanwatch/meanwatch/internal/output/display
            - github.com/meanwatch/meanwatch/internal/retry
            - github.com/meanwatch/meanwatch/internal/safefile
            - github.com/meanwatch/meanwatch/internal/sleep
            - github.com/meanwatch/meanwatch/pipeline/config
            - github.com/meanwatch/meanwatch/pipeline/look
            - github.com/meanwatch/meanwatch/schemas
            - github.com/meanwatch/meanwatch/sufficient
        # Outputs show published records, and compute no look.
        outputs:
          files: ["**/internal/output/**", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/meanwatch/meanwatch/arrowio
            - github.com/meanwatch/meanwatch/internal/kafka/changelog
            - github.com/meanwatch/meanwatch/internal/kafka/feed
            - github.com/meanwatch/meanwatch/internal/kafka/kafkaio
            - github.com/meanwatch/meanwatch/internal/monitor/hypotheses
            - github.com/meanwatch/meanwatch/internal/output
            - github.com/meanwatch/meanwatch/internal/retry
            - github.com/meanwatch/meanwatch/internal/safefile
            - github.com/meanwatch/meanwatch/internal/sleep
            - github.com/meanwatch/meanwatch/pipeline/config
            - github.com/meanwatch/meanwatch/schemas
            - github.com/meanwatch/meanwatch/sufficient$
        # Studies run looks and the alert rule on simulated fleets.
        studies:
          files: ["**/internal/study/**", "!$test"]
          list-mode: lax
          deny: *others
          allow:
            - github.com/meanwatch/meanwatch/arrowio
            - github.com/meanwatch/meanwatch/internal/kernel
            - github.com/meanwatch/meanwatch/internal/monitor/alerting
            - github.com/meanwatch/meanwatch/internal/monitor/hypotheses
            - github.com/meanwatch/meanwatch/internal/safefile
            - github.com/meanwatch/meanwatch/internal/study
            - github.com/meanwatch/meanwatch/pipeline/config
            - github.com/meanwatch/meanwatch/pipeline/look
            - github.com/meanwatch/meanwatch/schemas
            - github.com/meanwatch/meanwatch/sufficient
        # Programs may use any layer, but nothing that is meant for tests.
        programs:
          files: ["**/cmd/**", "**/internal/cli/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/meanwatch/meanwatch/integration, desc: that is for tests}
            - {pkg: github.com/meanwatch/meanwatch/internal/testkit, desc: that is for tests}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt, goimports]
