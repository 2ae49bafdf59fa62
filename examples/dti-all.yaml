# All scans of the DTI study, dti_all.csv. Its NA cells are interpolated along the tract.
monitors:
  - name: dti-all
    columns: {subject: id, time: days, profile: "cca_*"}
    profile: {points: 93}
