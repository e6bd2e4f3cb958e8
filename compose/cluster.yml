# DOMAIN=relay.example.com GRAFANA_PASSWORD=... docker compose -f compose/cluster.yml up
# Kafka has no authentication here, so its network is internal and has only the brokers and the nodes.

x-broker: &broker
  image: apache/kafka:4.4.0
  restart: unless-stopped
  networks: [log]
  healthcheck:
    test: ["CMD", "bash", "-c", "echo > /dev/tcp/127.0.0.1/9092"]
    interval: 5s
    retries: 30

x-broker-settings: &broker-settings
  KAFKA_PROCESS_ROLES: broker,controller
  KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
  KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
  KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka1:9093,2@kafka2:9093,3@kafka3:9093
  KAFKA_LOG_DIRS: /var/lib/kafka/data
  # The brokers share one host, so one power cut would take what is not flushed from all three replicas.
  KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"
  KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
  KAFKA_TRANSACTION_ABORT_TIMED_OUT_TRANSACTION_CLEANUP_INTERVAL_MS: "1000"

x-node: &node
  build:
    context: ..
    dockerfile: compose/Dockerfile
  image: millrace
  restart: unless-stopped
  stop_grace_period: 1m
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  ulimits:
    nofile: 65536
  depends_on:
    kafka1: {condition: service_healthy}
    kafka2: {condition: service_healthy}
    kafka3: {condition: service_healthy}
  environment:
    MILLRACE_KAFKA_BOOTSTRAP: kafka1:9092,kafka2:9092,kafka3:9092
    MILLRACE_RELAY_URLS: wss://${DOMAIN:?set it to the relay's host name}
    MILLRACE_LIMITS_TRUSTED_PROXIES: 172.30.74.0/24
    MILLRACE_CONSOLE_FORMAT: json

services:
  kafka1:
    <<: *broker
    environment:
      <<: *broker-settings
      KAFKA_NODE_ID: "1"
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka1:9092
    volumes: ["kafka1:/var/lib/kafka/data"]
  kafka2:
    <<: *broker
    environment:
      <<: *broker-settings
      KAFKA_NODE_ID: "2"
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka2:9092
    volumes: ["kafka2:/var/lib/kafka/data"]
  kafka3:
    <<: *broker
    environment:
      <<: *broker-settings
      KAFKA_NODE_ID: "3"
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka3:9092
    volumes: ["kafka3:/var/lib/kafka/data"]

  validator1:
    <<: *node
    command: [serve, --roles, validator]
    networks: [log, monitoring]
    volumes: ["validator1:/var/lib/millrace"]
  validator2:
    <<: *node
    command: [serve, --roles, validator]
    networks: [log, monitoring]
    volumes: ["validator2:/var/lib/millrace"]

  server1:
    <<: *node
    command: [serve, --bind, 0.0.0.0, --roles, "gateway,indexer,sync"]
    networks: [log, front, monitoring]
    volumes: ["server1:/var/lib/millrace"]
  server2:
    <<: *node
    command: [serve, --bind, 0.0.0.0, --roles, "gateway,indexer,sync"]
    networks: [log, front, monitoring]
    volumes: ["server2:/var/lib/millrace"]

  caddy:
    image: caddy:2
    restart: unless-stopped
    environment:
      DOMAIN: ${DOMAIN}
    networks: [front]
    ports: ["80:80", "443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "caddy:/data"]

  prometheus:
    image: prom/prometheus:v2.42.0
    restart: unless-stopped
    networks: [monitoring]
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../ops/deploy/alerts.yml:/etc/ops/deploy/alerts.yml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it to a password for Grafana's admin}
    networks: [monitoring]
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasources.yml:/etc/grafana/provisioning/datasources/millrace.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/millrace.yml:ro
      - ../ops/deploy/dashboard.json:/etc/grafana/dashboards/millrace.json:ro
      - grafana:/var/lib/grafana

networks:
  log:
    internal: true
  front:
    ipam:
      config: [{subnet: 172.30.74.0/24}]
  monitoring:

volumes:
  kafka1:
  kafka2:
  kafka3:
  validator1:
  validator2:
  server1:
  server2:
  caddy:
  prometheus:
  grafana:
