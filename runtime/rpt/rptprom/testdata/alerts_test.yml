rule_files: [../../../../docs/monitoring/alerts.yml]
tests:
  - interval: 1m
    input_series:
      # A healthy process, which raises nothing.
      - {series: 'rpt_enabled{job="well", instance="a"}', values: 1x90}
      - {series: 'rpt_races_total{job="well", instance="a"}', values: 0x90}
      - {series: 'rpt_events_total{job="well", instance="a"}', values: 0+1000x90}
      - {series: 'rpt_sampled_events_total{job="well", instance="a"}', values: 0+1x90}
      - {series: 'rpt_dropped_total{job="well", instance="a", cause="windows_cut_budget"}', values: 0+1x90}
      - {series: 'rpt_budget_spent_seconds_total{job="well", instance="a"}', values: 0+1x90}
      - {series: 'process_cpu_seconds_total{job="well", instance="a"}', values: 0+100x90}
      # One with every trouble. Its race was found before the first scrape.
      - {series: 'rpt_enabled{job="ill", instance="b"}', values: 1x90}
      - {series: 'rpt_races_total{job="ill", instance="b"}', values: 1x90}
      - {series: 'rpt_events_total{job="ill", instance="b"}', values: 0+1000x90}
      - {series: 'rpt_sampled_events_total{job="ill", instance="b"}', values: 5x90}
      - {series: 'rpt_dropped_total{job="ill", instance="b", cause="writes_failed"}', values: 0+1x90}
      - {series: 'rpt_budget_spent_seconds_total{job="ill", instance="b"}', values: 0+3x90}
      - {series: 'process_cpu_seconds_total{job="ill", instance="b"}', values: 0+100x90}
      # One that is off, and so not also blind.
      - {series: 'rpt_enabled{job="off", instance="c"}', values: 0x90}
      - {series: 'rpt_events_total{job="off", instance="c"}', values: 0+1000x90}
      - {series: 'rpt_sampled_events_total{job="off", instance="c"}', values: 0x90}
    promql_expr_test:
      - expr: count by (alertname, job) (ALERTS{alertstate="firing"})
        eval_time: 80m
        exp_samples:
          - {labels: '{alertname="DataRaceFound", job="ill"}', value: 1}
          - {labels: '{alertname="RaceReportsLost", job="ill"}', value: 1}
          - {labels: '{alertname="RaceDetectorBlind", job="ill"}', value: 1}
          - {labels: '{alertname="RaceDetectorOverBudget", job="ill"}', value: 1}
          - {labels: '{alertname="RaceDetectorOff", job="off"}', value: 1}
