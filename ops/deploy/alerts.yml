groups:
  - name: millrace
    rules:
      - alert: MillraceDown
        expr: up{job="millrace"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: The node does not answer.}
      - alert: MillraceNotReady
        expr: millrace_ready == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "The node cannot write, or is still reading the log."}
      - alert: MillraceWriteErrors
        expr: sum by (instance) (rate(millrace_events_total{outcome="error"}[5m])) / sum by (instance) (rate(millrace_events_total[5m])) > 0.01
        for: 10m
        labels: {severity: critical}
        annotations: {summary: More than one event in a hundred gets an error.}
      - alert: MillraceSlowWrites
        expr: histogram_quantile(0.99, sum by (instance, le) (rate(millrace_write_seconds_bucket{origin="client"}[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: One OK in a hundred takes more than a second.}
      - alert: MillraceValidatorBehind
        expr: millrace_validator_lag_records > 1000
        for: 5m
        labels: {severity: warning}
        annotations: {summary: The validators do not keep up.}
      - alert: MillraceIndexBehind
        expr: millrace_index_lag_records > 10000
        for: 5m
        labels: {severity: warning}
        annotations: {summary: The node's index does not keep up.}
      - alert: MillraceCompactionBehind
        expr: millrace_compaction_lag_records > 0
        for: 30m
        labels: {severity: warning}
        annotations: {summary: Deleted events may stay in Kafka's files for longer than log.erase_within_seconds.}
      - alert: MillraceUnprocessableRecords
        expr: increase(millrace_unprocessable_records_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: A validator has skipped a record.}
      - alert: MillraceDiskFilling
        expr: millrace_disk_free_bytes / millrace_disk_size_bytes < 0.1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Less than a tenth of the disk is free.}
      - alert: MillracePeersFailing
        expr: millrace_peers{state="cooling"} > 0
        for: 30m
        labels: {severity: warning}
        annotations: {summary: A peer keeps failing.}
