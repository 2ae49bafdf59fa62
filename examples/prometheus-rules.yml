# Rules that watch meanwatch itself. Alerts about the fleet come from the aggregator: see
# docs/alerts.md. Both stages are taken to be scraped under the job name meanwatch.
groups:
  - name: meanwatch
    rules:
      - alert: MeanwatchInstanceDown
        expr: up{job="meanwatch"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: MeanwatchNothingWatched
        expr: absent(meanwatch_look_age_seconds)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No aggregator has a monitor, so no alert can fire

      - alert: MeanwatchLooksStalled
        # A look is taken only when something has changed, so an old one alone is no fault.
        expr: >
          min by (monitor) (meanwatch_look_age_seconds) > 600
          and on (monitor) sum by (monitor) (increase(meanwatch_accepted_rows_total[5m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.monitor }} takes visits, and publishes no look"

      - alert: MeanwatchFallingBehind
        expr: sum by (monitor, stage) (meanwatch_lag_messages) > 100000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stage }} is {{ $value }} messages behind on {{ $labels.monitor }}"

      - alert: MeanwatchStuck
        # A few messages that wait behind an open transaction or a quota never add up to a large count.
        expr: max by (monitor, stage) (meanwatch_lag_seconds) > 300
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Messages of {{ $labels.monitor }} have waited over five minutes for {{ $labels.stage }}; see its log"

      - alert: MeanwatchMonitorFailing
        expr: increase(meanwatch_monitor_failures_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stage }} fails on {{ $labels.monitor }}; its /readyz says why"

      - alert: MeanwatchVisitsLost
        # A loss is usually found as ingest starts, before the counter's first scrape.
        expr: >
          increase(meanwatch_lost_messages_total[1h]) > 0
          or (meanwatch_lost_messages_total > 0 unless meanwatch_lost_messages_total offset 1h)
        labels: {severity: critical}
        annotations:
          summary: "Visits of {{ $labels.monitor }} are lost; the log of ingest says how"

      - alert: MeanwatchAtALimit
        expr: increase(meanwatch_rejects_total{reason="limit"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.monitor }} rejects visits at one of its limits"

      - alert: MeanwatchDeliveryFailing
        # No attempt is made, so none fails, while a destination's Retry-After runs.
        expr: increase(meanwatch_delivery_failures_total[5m]) > 0 or meanwatch_delivery_pause_seconds > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Alerts do not reach {{ $labels.destination }}"

      - alert: MeanwatchAlertDropped
        # The second half finds a drop that came before the counter's first scrape.
        expr: >
          increase(meanwatch_dropped_alerts_total[1h]) > 0
          or (meanwatch_dropped_alerts_total > 0 unless meanwatch_dropped_alerts_total offset 1h)
        labels: {severity: critical}
        annotations:
          summary: "An alert will never reach {{ $labels.destination }}; the aggregator's log says why"
