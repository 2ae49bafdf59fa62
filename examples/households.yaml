# Swiss households' electricity, households_hourly.csv: a row is one day, and the days are numbered.
# Use rises with the cold, so the verdict is departed. The tolerance keeps that from raising an alert.
monitors:
  - name: households
    columns: {subject: household, time: day}
    time: {window: 56}
    profile: {points: 24, range: [0, 23], unit: kWh, wild: exclude}
    tests: [{hypothesis: unchanged, cycle: 7, tolerance: 1.5}]
