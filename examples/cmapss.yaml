# NASA's C-MAPSS turbofans, cmapss_train_FD001.txt: no header, and 21 sensors in different units.
monitors:
  - name: engines
    columns: {subject: 1, time: 2, profile: 6-26}
    profile: {points: 21, scale: standardize, measure: uniform}
