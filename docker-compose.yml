# Put POSTGRES_PASSWORD and CLNMON_DASHBOARD__PASSWORD in .env, then: docker compose up --detach --build
# Dashboard: http://localhost:8050    Trial mailbox: http://localhost:8025    More: docs/production.md

x-clnmon: &clnmon
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Any CLNMON_ setting, and the keys of sources.
  env_file: .env
  volumes:
    - home:/data
  logging:
    options: {max-size: 10m, max-file: "5"}

x-settings: &settings
  CLNMON_DATABASE_URL: postgresql://clnmon@postgres:5432/clnmon
  # Beside the URL and not in it, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
  # An empty value leaves the setting to clnmon.toml.
  CLNMON_SCHEDULE__AT: ${CLNMON_SCHEDULE__AT:-}
  CLNMON_SCHEDULE__TIMEZONE: ${CLNMON_SCHEDULE__TIMEZONE:-}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_USER: clnmon
      POSTGRES_DB: clnmon
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    ports:
      - "127.0.0.1:${POSTGRES_PORT:-5432}:5432"
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that initialises the volume listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, clnmon, --dbname, clnmon]
      interval: 5s
      timeout: 5s
      retries: 20

  daemon:
    <<: *clnmon
    command: [clnmon, daemon]
    environment:
      <<: *settings
      # These two hold only until base_url, or a mail host, is set in .env or clnmon.toml.
      CLNMON_FALLBACK_BASE_URL: http://localhost:8050
      CLNMON_FALLBACK_MAILBOX: mailpit:1025
      CLNMON_BASE_URL: ${CLNMON_BASE_URL:-}
      CLNMON_SCHEDULE__HEARTBEAT_URL: ${CLNMON_SCHEDULE__HEARTBEAT_URL:-}
      CLNMON_MAIL__HOST: ${CLNMON_MAIL__HOST:-}
      CLNMON_MAIL__PORT: ${CLNMON_MAIL__PORT:-}
      CLNMON_MAIL__SECURITY: ${CLNMON_MAIL__SECURITY:-}
      CLNMON_MAIL__USERNAME: ${CLNMON_MAIL__USERNAME:-}
      CLNMON_MAIL__PASSWORD: ${CLNMON_MAIL__PASSWORD:-}
      CLNMON_MAIL__SENDER: ${CLNMON_MAIL__SENDER:-}
      CLNMON_MAIL__TO: ${CLNMON_MAIL__TO:-}
    depends_on:
      postgres: {condition: service_healthy}
      mailpit: {condition: service_healthy}
    stop_grace_period: 15s
    healthcheck:
      test: [CMD, clnmon, status, --check]
      interval: 1m
      timeout: 30s
      start_period: 10m

  dashboard:
    <<: *clnmon
    command: [clnmon, serve, --host, 0.0.0.0, --port, "8050"]
    environment:
      <<: *settings
      CLNMON_DASHBOARD__PASSWORD: ${CLNMON_DASHBOARD__PASSWORD:?set it in .env}
    ports:
      - "127.0.0.1:8050:8050"
    depends_on:
      postgres: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8050/healthz')"]
      interval: 1m
      timeout: 10s
      start_period: 10m

  mailpit:
    image: axllent/mailpit:v1.27
    restart: unless-stopped
    environment:
      MP_DATABASE: /data/mailpit.db
    ports:
      - "127.0.0.1:8025:8025"
    volumes:
      - mailbox:/data
    healthcheck:
      test: [CMD, /mailpit, readyz]
      interval: 5s
      timeout: 5s
      retries: 20

volumes:
  database:
  home:
  mailbox:
