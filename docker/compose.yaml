# Settings go in docker/.env, which must hold POSTGRES_PASSWORD. See docs/operations.md.
name: ionoweb

x-ionoweb: &ionoweb
  image: ionoweb
  pull_policy: never
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgresql://ionoweb:${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in docker/.env}@postgres/ionoweb
    REDIS_URL: redis://redis:6379/0
  volumes:
    - data:/data
    - cache:/cache
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-check: &check
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 120s

services:
  postgres:
    image: imresamu/postgis:17-3.5 # postgis/postgis, built for ARM as well as amd64
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: ionoweb
      POSTGRES_DB: ionoweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *check
      # Over TCP, because the server that runs while the cluster is first made listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ionoweb]

  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      <<: *check
      test: [CMD, redis-cli, ping]

  web:
    <<: *ionoweb
    build: { context: .., dockerfile: docker/Dockerfile }
    command: [up, --only, web]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      <<: *check
      test: [CMD, python, /opt/ionoweb/healthcheck.py, web]

  worker:
    <<: *ionoweb
    command: [up, --only, worker]
    stop_grace_period: 2m
    healthcheck:
      <<: *check
      test: [CMD, python, /opt/ionoweb/healthcheck.py, worker]

  beat:
    <<: *ionoweb
    command: [up, --only, beat]
    healthcheck:
      <<: *check
      test: [CMD, python, /opt/ionoweb/healthcheck.py, beat]

  collector:
    <<: *ionoweb
    command: [up, --only, collector]
    healthcheck:
      <<: *check
      test: [CMD, python, /opt/ionoweb/healthcheck.py, collector]

  mapper:
    <<: *ionoweb
    command: [up, --only, mapper]
    healthcheck:
      <<: *check
      test: [CMD, python, /opt/ionoweb/healthcheck.py, mapper]

volumes:
  postgres:
  data:
  cache:
