# The configuration that compose.yaml gives both stages and the producer.
kafka:
  brokers: ["kafka:9092"]
monitors:
  - name: fleet
    every: 2s
    time: {domain: [0, 1]}
    profile: {points: 50}
    tests: [{hypothesis: unchanged, tolerance: 0.25}]
