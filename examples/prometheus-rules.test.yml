# Run with: promtool test rules examples/prometheus-rules.test.yml
rule_files: [prometheus-rules.yml]
evaluation_interval: 1m

tests:
  - name: one dropped alert is reported for an hour
    interval: 1m
    input_series:
      - {series: 'meanwatch_dropped_alerts_total{destination="webhooks[0]"}', values: 0x99 1x100}
      - {series: 'meanwatch_dropped_alerts_total{destination="webhooks[1]"}', values: 0x200}
    alert_rule_test:
      - {eval_time: 99m, alertname: MeanwatchAlertDropped}
      - {eval_time: 100m, alertname: MeanwatchAlertDropped, exp_alerts: &dropped [{
          exp_labels: {severity: critical, destination: "webhooks[0]"},
          exp_annotations: {summary: "An alert will never reach webhooks[0]; the aggregator's log says why"}}]}
      - {eval_time: 155m, alertname: MeanwatchAlertDropped, exp_alerts: *dropped}
      - {eval_time: 165m, alertname: MeanwatchAlertDropped}

  - name: an alert dropped before the first scrape is reported
    interval: 1m
    input_series:
      - {series: 'meanwatch_dropped_alerts_total{destination="webhooks[0]"}', values: 1x100}
    alert_rule_test:
      - {eval_time: 1m, alertname: MeanwatchAlertDropped, exp_alerts: *dropped}
      - {eval_time: 65m, alertname: MeanwatchAlertDropped}

  - name: failures that go on are reported, and a single one is not
    interval: 1m
    input_series:
      - {series: 'meanwatch_delivery_failures_total{destination="webhooks[0]"}', values: 0+1x30}
      - {series: 'meanwatch_delivery_failures_total{destination="webhooks[1]"}', values: 0x7 1x22}
    alert_rule_test:
      - {eval_time: 9m, alertname: MeanwatchDeliveryFailing}
      - {eval_time: 12m, alertname: MeanwatchDeliveryFailing, exp_alerts: &failing [{
          exp_labels: {severity: critical, destination: "webhooks[0]"},
          exp_annotations: {summary: "Alerts do not reach webhooks[0]"}}]}
      - {eval_time: 19m, alertname: MeanwatchDeliveryFailing, exp_alerts: *failing}

  - name: a long Retry-After is reported, though it is one failure
    interval: 1m
    input_series:
      - {series: 'meanwatch_delivery_failures_total{destination="webhooks[0]"}', values: 0 1x40}
      - {series: 'meanwatch_delivery_pause_seconds{destination="webhooks[0]"}', values: 0 1800-60x30 0x9}
    alert_rule_test:
      - {eval_time: 12m, alertname: MeanwatchDeliveryFailing, exp_alerts: *failing}
      - {eval_time: 35m, alertname: MeanwatchDeliveryFailing}

  - name: an instance that is gone leaves nothing watched
    interval: 1m
    input_series:
      - {series: 'up{job="meanwatch", instance="a:9464"}', values: 1x4 0x10}
      - {series: 'meanwatch_look_age_seconds{monitor="pumps"}', values: 5x4 stale}
    alert_rule_test:
      - {eval_time: 4m, alertname: MeanwatchInstanceDown}
      - {eval_time: 4m, alertname: MeanwatchNothingWatched}
      - {eval_time: 8m, alertname: MeanwatchInstanceDown, exp_alerts: [{
          exp_labels: {severity: warning, job: meanwatch, instance: "a:9464"},
          exp_annotations: {summary: "a:9464 does not answer"}}]}
      - {eval_time: 8m, alertname: MeanwatchNothingWatched, exp_alerts: [{
          exp_labels: {severity: critical},
          exp_annotations: {summary: "No aggregator has a monitor, so no alert can fire"}}]}

  - name: one message that waits is reported, and a short wait is not
    interval: 1m
    input_series:
      - {series: 'meanwatch_lag_seconds{monitor="pumps", stage="ingest", partition="0"}', values: 0+60x15 0x5}
      - {series: 'meanwatch_lag_seconds{monitor="pumps", stage="ingest", partition="1"}', values: 0x20}
      - {series: 'meanwatch_lag_seconds{monitor="fans", stage="ingest", partition="0"}', values: 0+60x4 0+60x4 0x10}
    alert_rule_test:
      - {eval_time: 7m, alertname: MeanwatchStuck}
      - {eval_time: 8m, alertname: MeanwatchStuck, exp_alerts: [{
          exp_labels: {severity: critical, monitor: pumps, stage: ingest},
          exp_annotations: {summary: "Messages of pumps have waited over five minutes for ingest; see its log"}}]}
      - {eval_time: 17m, alertname: MeanwatchStuck}

  - name: an old look is a fault only while visits arrive
    interval: 1m
    input_series:
      - {series: 'meanwatch_look_age_seconds{monitor="pumps"}', values: 0+60x30}
      - {series: 'meanwatch_accepted_rows_total{monitor="pumps"}', values: 0+10x30}
      - {series: 'meanwatch_look_age_seconds{monitor="idle"}', values: 0+60x30}
      - {series: 'meanwatch_accepted_rows_total{monitor="idle"}', values: 10x30}
    alert_rule_test:
      - {eval_time: 20m, alertname: MeanwatchLooksStalled, exp_alerts: [{
          exp_labels: {severity: critical, monitor: pumps},
          exp_annotations: {summary: "pumps takes visits, and publishes no look"}}]}
