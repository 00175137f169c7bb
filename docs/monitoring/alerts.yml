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

      # Twice the budget; the field profile's 1% stands in where a process does not give its own.
      - alert: RaceDetectorOverBudget
        expr: |
          rate(rpt_budget_spent_seconds_total[15m]) / rate(process_cpu_seconds_total[15m])
            > (2 * (rpt_budget_ratio > 0) or 0 * process_cpu_seconds_total + 0.02)
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Race detection takes {{ $value | humanizePercentage }} of the CPU time of {{ $labels.instance }}"

      # Without a budget nothing is charged, so the rule above cannot see it.
      - alert: RaceDetectorUnlimited
        expr: rpt_mode{mode="full"} == 1 or rpt_mode{mode="rpt"} == 1 and ignoring (mode) rpt_budget_ratio == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} detects races in mode {{ $labels.mode }} with no budget, at several times its usual CPU"
          description: Set `profile=field` to bring sampling back.
