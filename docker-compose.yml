# Put POSTGRES_PASSWORD into a file .env beside this one, then: docker compose up --build --detach
# docs/operations.md explains the other variables.
name: heatbilling

x-heatbilling: &heatbilling
  build: .
  init: true
  restart: unless-stopped
  volumes:
    - data:/data
  environment:
    DATABASE_URL: postgresql://heatbilling@postgres/heatbilling
    PGPASSWORD: ${POSTGRES_PASSWORD:?put a password of your own into .env}
    REDIS_URL: redis://redis:6379/0
    HEATBILLING_URL: ${HEATBILLING_URL:-http://localhost:8000}
    HEATBILLING_LANGUAGE: ${HEATBILLING_LANGUAGE:-}
    HEATBILLING_SMTP_URL: ${HEATBILLING_SMTP_URL:-}
    HEATBILLING_MAIL_FROM: ${HEATBILLING_MAIL_FROM:-}
    HEATBILLING_REPORT_TO: ${HEATBILLING_REPORT_TO:-}
    HEATBILLING_NIGHTLY_AT: ${HEATBILLING_NIGHTLY_AT:-}
    HEATBILLING_DESTATIS_TOKEN: ${HEATBILLING_DESTATIS_TOKEN:-}
    HEATBILLING_API_RATE: ${HEATBILLING_API_RATE:-}
  depends_on:
    init:
      condition: service_completed_successfully
  logging: &logging
    driver: local

x-timing: &timing
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 60s

services:
  # Creates or upgrades the database and the secret key, before the others start.
  init:
    <<: *heatbilling
    command: [heatbilling, init]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

  web:
    <<: *heatbilling
    command: [heatbilling, serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      # For other machines, put an HTTPS proxy in front.
      - 127.0.0.1:8000:8000
    healthcheck:
      <<: *timing
      test:
        - CMD
        - python
        - -c
        - from urllib.request import *; build_opener(ProxyHandler({})).open("http://127.0.0.1:8000/health")

  worker:
    <<: *heatbilling
    command:
      - celery
      - --app=heatbilling.celery
      - worker
      - --concurrency=${HEATBILLING_WORKERS:-2}
      - --without-mingle
      - --without-gossip
    stop_grace_period: 2m
    healthcheck:
      <<: *timing
      test: [CMD, celery, --app=heatbilling.celery, inspect, ping, --timeout=3]

  beat:
    <<: *heatbilling
    command: [celery, --app=heatbilling.celery, beat]
    healthcheck:
      <<: *timing
      test:
        - CMD
        - python
        - -c
        - import os, redis; redis.from_url(os.environ["REDIS_URL"]).ping()

  postgres:
    image: postgres:15
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: heatbilling
      POSTGRES_DB: heatbilling
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put a password of your own into .env}
    volumes:
      - database:/var/lib/postgresql/data
    logging: *logging
    healthcheck:
      # Over TCP: while it sets itself up, the server answers on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=heatbilling]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # It keeps nothing: the database knows what is due.
    command: [redis-server, --save, "", --appendonly, "no"]
    logging: *logging
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

volumes:
  data:
  database:
