# Set POSTGRES_PASSWORD (letters and digits, since it goes into a URL) and
# TERMCURVE_BOOTSTRAP_KEY (the first API key, 24 characters or more), for instance in .env.
name: termcurve

x-database: &database
  TERMCURVE_DATABASE_URL: postgresql://termcurve:${POSTGRES_PASSWORD:?choose a password}@postgres/termcurve

x-termcurve: &termcurve
  build: .
  init: true
  restart: unless-stopped
  environment: *database
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: termcurve
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the image's first start runs a temporary server on the socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=termcurve]
      interval: 2s
      retries: 30

  migrate:
    <<: *termcurve
    command: migrate
    restart: "no"
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *termcurve
    command: serve --workers 0
    environment:
      <<: *database
      TERMCURVE_BOOTSTRAP_KEY: ${TERMCURVE_BOOTSTRAP_KEY:?choose the first API key}
      TERMCURVE_CORS_ORIGINS: ${TERMCURVE_CORS_ORIGINS:-}
    ports:
      - 127.0.0.1:8000:8000

  worker:
    <<: *termcurve
    command: worker
    deploy:
      replicas: 2
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import os, psycopg; psycopg.connect(os.environ["TERMCURVE_DATABASE_URL"], connect_timeout=4)

volumes:
  postgres:
