# promtool test rules alerts-test.yml
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'millrace_events_total{instance="sick",outcome="error"}', values: 0+5x30}
      - {series: 'millrace_events_total{instance="sick",outcome="stored"}', values: 0+100x30}
      - {series: 'millrace_events_total{instance="well",outcome="error"}', values: 3+0x30}
      - {series: 'millrace_events_total{instance="well",outcome="stored"}', values: 0+100x30}
      - {series: 'millrace_ready{instance="sick"}', values: 0+0x30}
      - {series: 'millrace_ready{instance="well"}', values: 0 0 0 1+0x27}
    alert_rule_test:
      - {eval_time: 4m, alertname: MillraceNotReady, exp_alerts: []}
      - eval_time: 20m
        alertname: MillraceNotReady
        exp_alerts:
          - exp_labels: {instance: sick, severity: critical}
            exp_annotations: {summary: "The node cannot write, or is still reading the log."}
      - eval_time: 20m
        alertname: MillraceWriteErrors
        exp_alerts:
          - exp_labels: {instance: sick, severity: critical}
            exp_annotations: {summary: More than one event in a hundred gets an error.}
