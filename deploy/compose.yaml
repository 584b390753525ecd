# Subasta with PostgreSQL and Temporal's production server, on one machine. See docs/deployment.md.
# The three passwords come from deploy/.env. They go into URLs, so use letters and digits only.

x-settings: &settings
  SUBASTA_DATABASE_URL: postgresql://subasta_app:${APP_PASSWORD:?set it in deploy/.env}@postgres/subasta
  SUBASTA_TEMPORAL_ADDRESS: temporal:7233
  SUBASTA_TEMPORAL_NAMESPACE: subasta
  SUBASTA_TEMPORAL_UI_URL: http://127.0.0.1:8233
  SUBASTA_NOTICES_FILE: /etc/subasta/notices.toml
  # Docker keeps its volumes on one disk, so this one's free space is PostgreSQL's too.
  SUBASTA_DATABASE_DISK: /var/lib/subasta

x-subasta: &subasta
  image: subasta
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  environment: *settings
  volumes:
    - keys:/var/lib/subasta
    - ./compose/notices:/etc/subasta:ro

x-postgres-health: &postgres-health
  # Over TCP, which the server does not open until its first-start scripts have run.
  test: [CMD, pg_isready, --host=127.0.0.1]
  interval: 3s
  retries: 60

x-temporal-tools: &temporal-tools
  image: temporalio/admin-tools:${TEMPORAL_VERSION:-1.30.1}
  entrypoint: [/bin/sh, /setup-temporal.sh]
  restart: on-failure
  environment:
    SQL_PASSWORD: ${TEMPORAL_PASSWORD:?set it in deploy/.env}
    TEMPORAL_ADDRESS: temporal:7233
  volumes:
    - ./compose/setup-temporal.sh:/setup-temporal.sh:ro

services:
  api:
    <<: *subasta
    command: [serve, --no-worker, --host, 0.0.0.0, --port, "8000"]
    restart: unless-stopped
    environment:
      <<: *settings
      # The port is published on loopback only, for the proxy that adds TLS.
      FORWARDED_ALLOW_IPS: 172.16.0.0/12,192.168.0.0/16
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.urlopen("http://127.0.0.1:8000/readyz?only=postgres")
      interval: 10s
      start_period: 30s
    # Not on Temporal: bids are taken without it.
    depends_on:
      migrate: {condition: service_completed_successfully}

  worker:
    <<: *subasta
    command: [worker]
    restart: unless-stopped
    depends_on:
      migrate: {condition: service_completed_successfully}
      temporal-namespace: {condition: service_completed_successfully}

  # The only service that has the owner's password. Backups and restores run through it too.
  migrate:
    <<: *subasta
    command: [migrate]
    environment:
      <<: *settings
      SUBASTA_DATABASE_OWNER_URL: postgresql://subasta_owner:${OWNER_PASSWORD:?set it in deploy/.env}@postgres/subasta
    volumes:
      - keys:/var/lib/subasta
      - backups:/var/backups/subasta
      - ./compose/notices:/etc/subasta:ro
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:18
    restart: unless-stopped
    # Statements and rows stay out of the server's log, since a row may be a key share.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_DB: subasta
      POSTGRES_USER: subasta_owner
      POSTGRES_PASSWORD: ${OWNER_PASSWORD:?set it in deploy/.env}
      APP_PASSWORD: ${APP_PASSWORD:?set it in deploy/.env}
    volumes:
      - postgres:/var/lib/postgresql
      - ./compose/create-role.sql:/docker-entrypoint-initdb.d/create-role.sql:ro
    healthcheck: *postgres-health

  # Apart from the record, because it can be thrown away: the workflows start again from the log.
  temporal-postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${TEMPORAL_PASSWORD:?set it in deploy/.env}
    volumes:
      - temporal:/var/lib/postgresql/data
    healthcheck: *postgres-health

  temporal-schema:
    <<: *temporal-tools
    command: [schema]
    depends_on:
      temporal-postgres: {condition: service_healthy}

  temporal:
    image: temporalio/server:${TEMPORAL_VERSION:-1.30.1}
    restart: unless-stopped
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: temporal-postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${TEMPORAL_PASSWORD:?set it in deploy/.env}
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/subasta.yaml
    volumes:
      - ./compose/temporal.yaml:/etc/temporal/subasta.yaml:ro
    depends_on:
      temporal-schema: {condition: service_completed_successfully}

  temporal-namespace:
    <<: *temporal-tools
    command: [namespace]
    depends_on: [temporal]

  temporal-ui:
    image: temporalio/ui:${TEMPORAL_UI_VERSION:-2.34.0}
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_DEFAULT_NAMESPACE: subasta
      # It has no login.
      TEMPORAL_DISABLE_WRITE_ACTIONS: "true"
    ports: ["127.0.0.1:8233:8080"]
    depends_on: [temporal]

volumes:
  keys: {}
  backups: {}
  postgres: {}
  temporal: {}
