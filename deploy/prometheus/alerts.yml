# Each alert has its section in docs/runbook.md. Rehearsals raise no alert about their deadlines.
groups:
  - name: subasta
    rules:
      - alert: SubastaDown
        expr: up{job="subasta"} == 0 or absent(up{job="subasta"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "An API process or a worker does not answer"
      - alert: SubastaPostgresDown
        expr: max(subasta_problem{part="postgres"}) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "PostgreSQL does not answer, so no bid can be taken"
      - alert: SubastaNotWritable
        expr: max(subasta_problem{part="writes"}) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "PostgreSQL commits no write, so no bid can be taken"
      - alert: SubastaLogStuck
        expr: max(subasta_problem{part="lock"}) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The log's lock cannot be had, so no bid can be taken"
      - alert: SubastaLogNotFolded
        expr: max(subasta_problem{part="fold"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A process does not have the log in memory"
      - alert: SubastaSigningKeyMissing
        expr: max(subasta_problem{part="signing_key"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A process lacks the signing key's file"
      - alert: SubastaDiskLow
        expr: >-
          max(subasta_problem{part="disk"}) == 1
          or max(node_filesystem_avail_bytes{job="subasta-postgres"} < bool 2^30) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "PostgreSQL's disk is nearly full"
      - alert: SubastaCommandsFailing
        expr: sum(increase(subasta_commands_failed_total[5m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "Commands fail without an answer from the log"
      - alert: SubastaLockHolderEnded
        expr: sum(increase(subasta_lock_holders_ended_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A stuck session was ended to free a lock"
      - alert: SubastaLogWentBack
        expr: sum(increase(subasta_log_rewinds_total[1h])) > 0
        labels: {severity: critical}
        annotations:
          summary: "A log has lost events that had been committed"
      - alert: SubastaTemporalDown
        expr: max(subasta_problem{part="temporal"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Temporal does not answer, so no decision is recorded"
      - alert: SubastaNoWorker
        expr: max(subasta_problem{part="worker"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No worker polls the task queue"
      - alert: SubastaRelayLagging
        expr: max(subasta_problem{part="relay"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The workflows are not told of new events"
      - alert: SubastaWorkflowFailing
        expr: max(subasta_problem{part="workflows"}) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A workflow is lost or keeps failing"
      - alert: SubastaNoticesUndelivered
        expr: max(subasta_problem{part="notices"}) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Notices do not reach a receiver"
      - alert: SubastaDecisionOverdue
        expr: max by (season, task) (subasta_overdue_items{mode="live", awaits="system"}) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.season }}: the decision on {{ $labels.task }} is due and not recorded"
      - alert: SubastaActionOverdue
        expr: max by (season, task) (subasta_overdue_items{mode="live", awaits="people"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.season }}: someone is late with {{ $labels.task }}"
      - alert: SubastaAuctionWaiting
        expr: max by (season, task) (subasta_waiting_items{mode="live", task=~"shares|area_data|incident|regulated_demand|ruling"}) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.season }}: the auction cannot go on without {{ $labels.task }}"
      - alert: SubastaDeadlineNear
        expr: >-
          min by (season, task) (subasta_deadline_seconds{mode="live"}) < 24 * 3600
          and on (season, task) subasta_waiting_items{mode="live", awaits="people"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.season }}: {{ $labels.task }} is still awaited, and due within a day"
      - alert: SubastaAppendsSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(subasta_append_seconds_bucket[5m]))) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "One command in a hundred takes more than a second to commit"
