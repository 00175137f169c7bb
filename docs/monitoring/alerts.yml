groups:
  - name: rptinstrument
    rules:
      # Not increase(), which misses a race that was found before the first scrape.
      - alert: DataRaceFound
        expr: max by (job) (rpt_races_total) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.job }} has a data race"
          description: Run `rptinstrument report` on its logs to see where.

      - alert: RaceReportsLost
        expr: sum by (job, cause) (increase(rpt_dropped_total{cause=~"writes_failed|reports_table_full"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.job }} is losing race reports: {{ $labels.cause }}"

      - alert: RaceDetectorOff
        expr: rpt_enabled == 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} is not instrumented, or detection is off"

      - alert: RaceDetectorBlind
        expr: increase(rpt_sampled_events_total[15m]) == 0 and increase(rpt_events_total[15m]) > 0 and rpt_enabled == 1
        for: 45m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} has analysed nothing for an hour"

      # Twice the field profile's budget of 1%. Change it if you set another.
      - alert: RaceDetectorOverBudget
        expr: rate(rpt_budget_spent_seconds_total[15m]) / rate(process_cpu_seconds_total[15m]) > 0.02
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Race detection takes {{ $value | humanizePercentage }} of the CPU time of {{ $labels.instance }}"
