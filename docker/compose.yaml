# Apache Kafka, both stages and a simulated fleet, to try meanwatch on one machine:
#
#   docker compose -f docker/compose.yaml up --build
#   docker compose -f docker/compose.yaml run --rm producer meanwatch latest

x-meanwatch: &meanwatch
  build: {context: .., dockerfile: docker/Dockerfile}
  environment:
    MEANWATCH_CONFIG: /etc/meanwatch/meanwatch.yaml
  volumes:
    - ./meanwatch.yaml:/etc/meanwatch/meanwatch.yaml:ro
  read_only: true
  cap_drop: [ALL]
  depends_on:
    kafka: {condition: service_healthy}

services:
  kafka:
    image: apache/kafka:4.0.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:9092"]
      interval: 5s
      timeout: 20s
      retries: 30

  ingest:
    <<: *meanwatch
    command: [ingest, --http, "0.0.0.0:9464"]
    ports: ["127.0.0.1:9464:9464"]
    restart: unless-stopped

  aggregator:
    <<: *meanwatch
    command: [aggregator, --http, "0.0.0.0:9464"]
    ports: ["127.0.0.1:9465:9464"]
    restart: unless-stopped

  producer:
    <<: *meanwatch
    command: [meanwatch, simulate, --subjects, "500", --mean, zero, --drift, "2", --onset, "0.5"]

volumes:
  kafka:
