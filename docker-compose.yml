# docker compose up --detach --wait --scale notifier=3
# Settings go in a file .env beside this one. docs/deployment.md has the rest.
name: gatelatch

x-confined: &confined
  image: gatelatch:0.1.0
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-logging: &logging
  driver: local

# The image's entrypoint puts the generated passwords in the place of {password}.
x-environment: &environment
  GATELATCH_PUBLIC_URL: ${GATELATCH_PUBLIC_URL:-https://localhost:${HTTPS_PORT:-8443}}
  GATELATCH_AMQP_URL: amqp://gatelatch:{password}@rabbitmq:5672/
  GATELATCH_DATABASE_URL: postgresql://gatelatch:{password}@postgres:5432/postgres
  GATELATCH_REDIS_URL: redis://:{password}@redis:6379/0
  GATELATCH_SMTP_URL: ${GATELATCH_SMTP_URL:-smtp://mailpit:1025}
  GATELATCH_IDENTITY_URL: http://identity:8090
  GATELATCH_CHALLENGES_URL: http://challenges:8090
  GATELATCH_CONTROL_URL: http://control:8090

x-service: &service
  <<: *confined
  pull_policy: never # `secrets` builds it.
  restart: unless-stopped
  stop_grace_period: 30s
  logging: *logging
  env_file:
    - { path: .env, required: false }
  environment: *environment
  networks: [default, data]
  volumes:
    - master-key:/secrets/master:ro
    - postgres-password:/secrets/postgres:ro
    - rabbitmq-password:/secrets/rabbitmq:ro
    - redis-password:/secrets/redis:ro
  depends_on:
    postgres: { condition: service_healthy }
    rabbitmq: { condition: service_healthy }
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import http.client as h; c = h.HTTPConnection('127.0.0.1:9090'); c.request('GET', '/ready'); exit(c.getresponse().status != 200)
    interval: 10s
    timeout: 5s
    start_period: 60s

x-server: &server
  restart: unless-stopped
  logging: *logging
  depends_on:
    secrets: { condition: service_completed_successfully }

services:
  secrets:
    <<: *confined
    build: { context: ., dockerfile: deploy/Dockerfile }
    pull_policy: build
    command: [python, /opt/deploy/make_secrets.py, /secrets]
    network_mode: none
    volumes:
      - master-key:/secrets/master
      - postgres-password:/secrets/postgres
      - rabbitmq-password:/secrets/rabbitmq
      - redis-password:/secrets/redis
      - grafana-password:/secrets/grafana
      - tls:/secrets/tls

  gateway:
    <<: *service
    command: [gatelatch, serve, gateway]
    environment:
      <<: *environment
      GATELATCH_DATABASE_URL: ""
      GATELATCH_TLS_CERT: /secrets/tls/tls-cert.pem
      GATELATCH_TLS_KEY: /secrets/tls/tls-key.pem
    ports: ["${HTTPS_PORT:-8443}:8090"]
    volumes:
      - master-key:/secrets/master:ro
      - rabbitmq-password:/secrets/rabbitmq:ro
      - redis-password:/secrets/redis:ro
      - tls:/secrets/tls:ro
    depends_on:
      redis: { condition: service_healthy }
      control: { condition: service_healthy }
      identity: { condition: service_healthy }
      challenges: { condition: service_healthy }

  # These four publish no port, so each can be scaled.
  identity:
    <<: *service
    command: [gatelatch, serve, identity]

  challenges:
    <<: *service
    command: [gatelatch, serve, challenges]

  control:
    <<: *service
    command: [gatelatch, serve, control]

  notifier:
    <<: *service
    command: [gatelatch, serve, notifier]

  postgres:
    <<: *server
    image: postgres:16-bookworm
    # A process opens up to 20 connections. This is room for 13, and for the operator's commands.
    # Terse, because the detail of an error can quote a user's address.
    command: [postgres, -c, log_error_verbosity=terse, -c, max_connections=300]
    shm_size: 256mb
    stop_grace_period: 60s
    environment:
      POSTGRES_USER: gatelatch
      POSTGRES_DB: postgres
      POSTGRES_PASSWORD_FILE: /secrets/postgres/secret
    networks: [data]
    volumes:
      - postgres-data:/var/lib/postgresql/data
      - postgres-password:/secrets/postgres:ro
    healthcheck:
      # Over TCP, because the server that sets up a new volume listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=gatelatch, --dbname=postgres]
      interval: 5s
      start_period: 60s

  rabbitmq:
    <<: *server
    image: rabbitmq:4.1
    hostname: rabbitmq # Its data is kept under this name.
    user: rabbitmq
    stop_grace_period: 60s
    command: [sh, -c, 'RABBITMQ_DEFAULT_PASS=$$(cat /secrets/rabbitmq/secret) exec rabbitmq-server']
    environment:
      RABBITMQ_DEFAULT_USER: gatelatch
    networks: [data]
    volumes:
      - rabbitmq-data:/var/lib/rabbitmq
      - rabbitmq-password:/secrets/rabbitmq:ro
    healthcheck:
      test: [CMD, bash, -c, "</dev/tcp/127.0.0.1/5672"]
      interval: 5s
      start_period: 90s

  redis:
    <<: *server
    image: redis:7.4-alpine
    user: redis
    # It holds only counters, so nothing is saved.
    command: [sh, -c, 'exec redis-server --save "" --requirepass "$$(cat /secrets/redis/secret)"']
    networks: [data]
    volumes:
      - redis-password:/secrets/redis:ro
    healthcheck:
      test: [CMD-SHELL, 'REDISCLI_AUTH=$$(cat /secrets/redis/secret) redis-cli ping | grep -q PONG']
      interval: 5s

  mailpit:
    <<: *server
    image: axllent/mailpit:v1.27
    ports: ["127.0.0.1:8025:8025"]
    healthcheck:
      test: [CMD, /mailpit, readyz]
      interval: 10s

  prometheus:
    <<: *server
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"]
      interval: 10s

  grafana:
    <<: *server
    image: grafana/grafana:12.1.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /secrets/grafana/secret
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/gatelatch.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana-data:/var/lib/grafana
      - grafana-password:/secrets/grafana:ro
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      start_period: 60s

networks:
  default: {}
  data: { internal: true }

volumes:
  master-key: {}
  postgres-password: {}
  rabbitmq-password: {}
  redis-password: {}
  grafana-password: {}
  tls: {}
  postgres-data: {}
  rabbitmq-data: {}
  prometheus-data: {}
  grafana-data: {}
