# Fitbit's hourly steps, fitbit_hourly_steps.csv: each person's day is a visit of 24 points.
monitors:
  - name: steps
    columns: {subject: Id, time: ActivityHour, value: StepTotal, period: 24h}
    time: {window: 56d}
    profile: {points: 24, range: [0, 23], unit: steps}
    tests: [{hypothesis: unchanged, cycle: 7d, tolerance: 40}]
