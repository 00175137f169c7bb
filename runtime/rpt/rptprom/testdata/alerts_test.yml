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
      - {series: 'rpt_mode{job="well", instance="a", mode="full"}', values: 0x90}
      - {series: 'rpt_mode{job="well", instance="a", mode="rpt"}', values: 1x90}
      - {series: 'rpt_budget_ratio{job="well", instance="a"}', values: 0.01x90}
      # One with a larger budget, which it keeps to.
      - {series: 'rpt_budget_ratio{job="rich", instance="d"}', values: 0.05x90}
      - {series: 'rpt_budget_spent_seconds_total{job="rich", instance="d"}', values: 0+5x90}
      - {series: 'process_cpu_seconds_total{job="rich", instance="d"}', values: 0+100x90}
      # One that was left in full mode, where nothing is charged.
      - {series: 'rpt_mode{job="full", instance="e", mode="full"}', values: 1x90}
      - {series: 'rpt_budget_ratio{job="full", instance="e"}', values: 0x90}
      - {series: 'rpt_budget_spent_seconds_total{job="full", instance="e"}', values: 1x90}
      - {series: 'process_cpu_seconds_total{job="full", instance="e"}', values: 0+100x90}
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
          - {labels: '{alertname="RaceDetectorUnlimited", job="full"}', value: 1}
          - {labels: '{alertname="RaceDetectorOff", job="off"}', value: 1}
