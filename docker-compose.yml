# Everything on one machine, with every port on loopback. See docs/operate/deployment.md.
name: trisent

x-trisent: &trisent
  build: .
  environment: &environment
    TRISENT_KAFKA: kafka:19092
    TRISENT_REDIS: redis://redis:6379
    TRISENT_CONFIG: /etc/trisent/trisent.toml
    TRISENT_API_TOKEN: ${TRISENT_API_TOKEN:-}
  volumes:
    - ./deploy/trisent.toml:/etc/trisent/trisent.toml:ro
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    kafka: { condition: service_healthy }
    redis: { condition: service_healthy }

x-worker: &worker
  <<: *trisent
  restart: unless-stopped
  networks:
    default:
      aliases: [trisent-workers] # Prometheus finds every worker under this name.

services:
  trisent:
    <<: *worker
    ports: ["127.0.0.1:8000:8000"]

  # The same without a published port, so that it can be scaled: docker compose up --scale worker=2
  worker: *worker

  # Collects the posts that have each subject's `match` in deploy/trisent.toml, or TRISENT_MATCH.
  collector:
    <<: *trisent
    profiles: [collect]
    restart: unless-stopped
    command: [collect, "${SOURCE:-bluesky}"]
    environment:
      <<: *environment
      TRISENT_MATCH: ${TRISENT_MATCH:-}
      TRISENT_URL: ${TRISENT_URL:-}
      TRISENT_MASTODON_TOKEN: ${TRISENT_MASTODON_TOKEN:-}
      TRISENT_X_TOKEN: ${TRISENT_X_TOKEN:-}
    volumes:
      - ./deploy/trisent.toml:/etc/trisent/trisent.toml:ro
      - cursors:/data
    networks:
      default:
        aliases: [trisent-collectors]

  # Sends the synthetic campaign slowly enough for the dashboards to draw each of its days.
  demo:
    <<: *trisent
    profiles: [demo]
    init: true
    healthcheck:
      disable: true
    entrypoint: [bash, -o, pipefail, -c]
    command:
      - >-
        python -m trisent.local.campaign
        | awk '{ print } NR % 100 == 0 { fflush(); system("sleep 2") }'
        | trisent publish --no-sort -

  kafka:
    image: apache/kafka:4.3.2
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: CONTAINERS
      KAFKA_LISTENERS: CONTAINERS://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: CONTAINERS://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTAINERS:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      # One broker can hold only one copy of the internal topics.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "9092"]
      interval: 5s
      start_period: 60s

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    ports: ["127.0.0.1:6379:6379"]
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      start_period: 60s

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
      - --storage.tsdb.retention.size=10GB
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  # It has no accounts, and so no password: whoever reaches the port may look but not edit.
  grafana:
    image: grafana/grafana:12.3.1
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/opinion.json
    volumes:
      - ./deploy/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on: [prometheus]

volumes:
  cursors:
  kafka:
  redis:
  prometheus:
