# NASA's C-MAPSS turbofans, cmapss_train_FD001.txt: no header, and 21 sensors in different units.
# The time is an engine's age in flights, so there is no window. Steady wear is normal; the test finds where it speeds up.
monitors:
  - name: engines
    columns: {subject: 1, time: 2, profile: 6-26}
    profile: {points: 21, scale: standardize, measure: uniform}
    tests: [{hypothesis: unchanged, trend: true, tolerance: 0.5}]
