# promtool test rules deploy/prometheus/alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one of two processes stops answering
    interval: 1m
    input_series:
      - series: up{job="subasta", instance="a"}
        values: 1x9
      - series: up{job="subasta", instance="b"}
        values: 1x2 0x6
    alert_rule_test:
      - {alertname: SubastaDown, eval_time: 3m, exp_alerts: []}
      - alertname: SubastaDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: subasta, instance: b}
            exp_annotations: {summary: "An API process or a worker does not answer"}

  - name: no process is scraped at all
    interval: 1m
    input_series:
      - series: up{job="other"}
        values: 1x9
    alert_rule_test:
      - {alertname: SubastaDown, eval_time: 0m, exp_alerts: []}
      - alertname: SubastaDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: subasta}
            exp_annotations: {summary: "An API process or a worker does not answer"}

  - name: two processes that see the same outage raise one alert
    interval: 1m
    input_series:
      - series: subasta_problem{part="postgres", instance="a"}
        values: 0x2 1x3 0x3
      - series: subasta_problem{part="postgres", instance="b"}
        values: 0x2 1x3 0x3
    alert_rule_test:
      - {alertname: SubastaPostgresDown, eval_time: 2m, exp_alerts: []}
      - {alertname: SubastaPostgresDown, eval_time: 8m, exp_alerts: []}
      - alertname: SubastaPostgresDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "PostgreSQL does not answer, so no bid can be taken"}

  - name: a lasting problem of temporal alerts, and a passing one does not
    interval: 1m
    input_series:
      - series: subasta_problem{part="temporal"}
        values: 0 1 0 1x15
    alert_rule_test:
      - {alertname: SubastaTemporalDown, eval_time: 1m, exp_alerts: []}
      - {alertname: SubastaTemporalDown, eval_time: 2m, exp_alerts: []}
      - {alertname: SubastaTemporalDown, eval_time: 3m, exp_alerts: []}
      - alertname: SubastaTemporalDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "Temporal does not answer, so no decision is recorded"}

  - name: a lasting problem of worker alerts, and a passing one does not
    interval: 1m
    input_series:
      - series: subasta_problem{part="worker"}
        values: 0 1 0 1x15
    alert_rule_test:
      - {alertname: SubastaNoWorker, eval_time: 1m, exp_alerts: []}
      - {alertname: SubastaNoWorker, eval_time: 2m, exp_alerts: []}
      - {alertname: SubastaNoWorker, eval_time: 3m, exp_alerts: []}
      - alertname: SubastaNoWorker
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No worker polls the task queue"}

  - name: a lasting problem of relay alerts, and a passing one does not
    interval: 1m
    input_series:
      - series: subasta_problem{part="relay"}
        values: 0 1 0 1x15
    alert_rule_test:
      - {alertname: SubastaRelayLagging, eval_time: 1m, exp_alerts: []}
      - {alertname: SubastaRelayLagging, eval_time: 2m, exp_alerts: []}
      - {alertname: SubastaRelayLagging, eval_time: 3m, exp_alerts: []}
      - alertname: SubastaRelayLagging
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "The workflows are not told of new events"}

  - name: a lasting problem of workflows alerts, and a passing one does not
    interval: 1m
    input_series:
      - series: subasta_problem{part="workflows"}
        values: 0 1 0 1x15
    alert_rule_test:
      - {alertname: SubastaWorkflowFailing, eval_time: 1m, exp_alerts: []}
      - {alertname: SubastaWorkflowFailing, eval_time: 2m, exp_alerts: []}
      - {alertname: SubastaWorkflowFailing, eval_time: 3m, exp_alerts: []}
      - alertname: SubastaWorkflowFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "A workflow is lost or keeps failing"}

  - name: a lasting problem of notices alerts, and a passing one does not
    interval: 1m
    input_series:
      - series: subasta_problem{part="notices"}
        values: 0 1 0 1x15
    alert_rule_test:
      - {alertname: SubastaNoticesUndelivered, eval_time: 1m, exp_alerts: []}
      - {alertname: SubastaNoticesUndelivered, eval_time: 2m, exp_alerts: []}
      - {alertname: SubastaNoticesUndelivered, eval_time: 3m, exp_alerts: []}
      - alertname: SubastaNoticesUndelivered
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Notices do not reach a receiver"}

  - name: only a live season's late decision pages
    interval: 1m
    input_series:
      - series: subasta_overdue_items{season="s1", mode="live", task="window_close", awaits="system"}
        values: 1x9
      - series: subasta_overdue_items{season="s1", mode="live", task="tariff_inputs", awaits="people"}
        values: 3x9
      - series: subasta_overdue_items{season="r1", mode="rehearsal", task="clearing", awaits="system"}
        values: 1x9
      - series: subasta_overdue_items{season="r1", mode="rehearsal", task="cure", awaits="people"}
        values: 1x9
    alert_rule_test:
      - {alertname: SubastaDecisionOverdue, eval_time: 0m, exp_alerts: []}
      - alertname: SubastaDecisionOverdue
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, season: s1, task: window_close}
            exp_annotations: {summary: "s1: the decision on window_close is due and not recorded"}

  - name: only a live season's late people warn
    interval: 1m
    input_series:
      - series: subasta_overdue_items{season="s1", mode="live", task="window_close", awaits="system"}
        values: 1x9
      - series: subasta_overdue_items{season="s1", mode="live", task="tariff_inputs", awaits="people"}
        values: 3x9
      - series: subasta_overdue_items{season="r1", mode="rehearsal", task="clearing", awaits="system"}
        values: 1x9
      - series: subasta_overdue_items{season="r1", mode="rehearsal", task="cure", awaits="people"}
        values: 1x9
    alert_rule_test:
      - {alertname: SubastaActionOverdue, eval_time: 4m, exp_alerts: []}
      - alertname: SubastaActionOverdue
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, season: s1, task: tariff_inputs}
            exp_annotations: {summary: "s1: someone is late with tariff_inputs"}

  - name: the opening waits for custodians
    interval: 1m
    input_series:
      - series: subasta_waiting_items{season="s1", mode="live", task="shares", awaits="people"}
        values: 1x20
      - series: subasta_waiting_items{season="s1", mode="live", task="signature", awaits="people"}
        values: 9x20
    alert_rule_test:
      - {alertname: SubastaAuctionWaiting, eval_time: 14m, exp_alerts: []}
      - alertname: SubastaAuctionWaiting
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: critical, season: s1, task: shares}
            exp_annotations: {summary: "s1: the auction cannot go on without shares"}

  - name: the opening waits for the areas' figures
    interval: 1m
    input_series:
      - series: subasta_waiting_items{season="s1", mode="live", task="area_data", awaits="people"}
        values: 1x20
    alert_rule_test:
      - alertname: SubastaAuctionWaiting
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: critical, season: s1, task: area_data}
            exp_annotations: {summary: "s1: the auction cannot go on without area_data"}

  - name: a near deadline alerts only while someone is awaited
    interval: 1m
    input_series:
      - series: subasta_deadline_seconds{season="s1", mode="live", task="signature"}
        values: 86700-60x20
      - series: subasta_waiting_items{season="s1", mode="live", task="signature", awaits="people"}
        values: 9x20
      - series: subasta_deadline_seconds{season="s1", mode="live", task="window_close"}
        values: 3600-60x20
    alert_rule_test:
      - {alertname: SubastaDeadlineNear, eval_time: 5m, exp_alerts: []}
      - alertname: SubastaDeadlineNear
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, season: s1, task: signature}
            exp_annotations: {summary: "s1: signature is still awaited, and due within a day"}

  - name: commits slow down
    interval: 1m
    input_series:
      - series: subasta_append_seconds_bucket{le="1"}
        values: 0+100x10 1090+90x15
      - series: subasta_append_seconds_bucket{le="5"}
        values: 0+100x26
      - series: subasta_append_seconds_bucket{le="+Inf"}
        values: 0+100x26
    alert_rule_test:
      - {alertname: SubastaAppendsSlow, eval_time: 10m, exp_alerts: []}
      - alertname: SubastaAppendsSlow
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "One command in a hundred takes more than a second to commit"}

  - name: one process sees a problem of writes, which is then mended
    interval: 1m
    input_series:
      - series: subasta_problem{part="writes", instance="a"}
        values: 0x9
      - series: subasta_problem{part="writes", instance="b"}
        values: 0x2 1x3 0x3
    alert_rule_test:
      - {alertname: SubastaNotWritable, eval_time: 3m, exp_alerts: []}
      - {alertname: SubastaNotWritable, eval_time: 8m, exp_alerts: []}
      - alertname: SubastaNotWritable
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "PostgreSQL commits no write, so no bid can be taken"}

  - name: one process sees a problem of lock, which is then mended
    interval: 1m
    input_series:
      - series: subasta_problem{part="lock", instance="a"}
        values: 0x9
      - series: subasta_problem{part="lock", instance="b"}
        values: 0x2 1x3 0x3
    alert_rule_test:
      - {alertname: SubastaLogStuck, eval_time: 3m, exp_alerts: []}
      - {alertname: SubastaLogStuck, eval_time: 8m, exp_alerts: []}
      - alertname: SubastaLogStuck
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "The log's lock cannot be had, so no bid can be taken"}

  - name: one process sees a problem of fold, which is then mended
    interval: 1m
    input_series:
      - series: subasta_problem{part="fold", instance="a"}
        values: 0x9
      - series: subasta_problem{part="fold", instance="b"}
        values: 0x2 1x3 0x3
    alert_rule_test:
      - {alertname: SubastaLogNotFolded, eval_time: 3m, exp_alerts: []}
      - {alertname: SubastaLogNotFolded, eval_time: 8m, exp_alerts: []}
      - alertname: SubastaLogNotFolded
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "A process does not have the log in memory"}

  - name: one process sees a problem of signing_key, which is then mended
    interval: 1m
    input_series:
      - series: subasta_problem{part="signing_key", instance="a"}
        values: 0x9
      - series: subasta_problem{part="signing_key", instance="b"}
        values: 0x2 1x3 0x3
    alert_rule_test:
      - {alertname: SubastaSigningKeyMissing, eval_time: 3m, exp_alerts: []}
      - {alertname: SubastaSigningKeyMissing, eval_time: 8m, exp_alerts: []}
      - alertname: SubastaSigningKeyMissing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "A process lacks the signing key's file"}

  - name: one process sees a problem of disk, which is then mended
    interval: 1m
    input_series:
      - series: subasta_problem{part="disk", instance="a"}
        values: 0x9
      - series: subasta_problem{part="disk", instance="b"}
        values: 0x2 1x3 0x3
    alert_rule_test:
      - {alertname: SubastaDiskLow, eval_time: 3m, exp_alerts: []}
      - {alertname: SubastaDiskLow, eval_time: 8m, exp_alerts: []}
      - alertname: SubastaDiskLow
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "PostgreSQL's disk is nearly full"}

  - name: the disk of a PostgreSQL on another machine fills up
    interval: 1m
    input_series:
      - series: node_filesystem_avail_bytes{job="subasta-postgres"}
        values: 5000000000x2 900000000x6
      - series: node_filesystem_avail_bytes{job="other"}
        values: 0x9
    alert_rule_test:
      - {alertname: SubastaDiskLow, eval_time: 2m, exp_alerts: []}
      - alertname: SubastaDiskLow
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "PostgreSQL's disk is nearly full"}

  - name: subasta_commands_failed_total rises once
    interval: 1m
    input_series:
      - series: subasta_commands_failed_total{instance="a"}
        values: 0x2 1x70
    alert_rule_test:
      - {alertname: SubastaCommandsFailing, eval_time: 2m, exp_alerts: []}
      - {alertname: SubastaCommandsFailing, eval_time: 70m, exp_alerts: []}
      - alertname: SubastaCommandsFailing
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "Commands fail without an answer from the log"}

  - name: subasta_lock_holders_ended_total rises once
    interval: 1m
    input_series:
      - series: subasta_lock_holders_ended_total{instance="a"}
        values: 0x2 1x70
    alert_rule_test:
      - {alertname: SubastaLockHolderEnded, eval_time: 2m, exp_alerts: []}
      - {alertname: SubastaLockHolderEnded, eval_time: 70m, exp_alerts: []}
      - alertname: SubastaLockHolderEnded
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A stuck session was ended to free a lock"}

  - name: subasta_log_rewinds_total rises once
    interval: 1m
    input_series:
      - series: subasta_log_rewinds_total{instance="a"}
        values: 0x2 1x70
    alert_rule_test:
      - {alertname: SubastaLogWentBack, eval_time: 2m, exp_alerts: []}
      - {alertname: SubastaLogWentBack, eval_time: 70m, exp_alerts: []}
      - alertname: SubastaLogWentBack
        eval_time: 4m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "A log has lost events that had been committed"}
