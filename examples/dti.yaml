# The paper's sample, dti_followup.csv: our default test beside the paper's two.
monitors:
  - name: dti
    profile: {points: 93}
    tests:
      - {name: steady, hypothesis: constant}
      - {name: paper-centred, hypothesis: constant, modes: [1, 25], weights: spacings-literal, multipliers: mammen}
      - {name: paper-raw, hypothesis: zero, modes: [2, 26], weights: spacings-literal, multipliers: mammen}
