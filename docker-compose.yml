# Set POSTGRES_PASSWORD and STOCHRATE_API_KEYS, then: docker compose up --scale worker=4
x-database: &database
  STOCHRATE_DATABASE_URL: postgresql://stochrate@postgres/stochrate
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}

name: stochrate

services:
  api:
    build: .
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      <<: *database
      STOCHRATE_API_KEYS: ${STOCHRATE_API_KEYS:?set STOCHRATE_API_KEYS}
    ports:
      - '127.0.0.1:8000:8000'
    command: [serve, --workers, '0']
    restart: unless-stopped
  postgres:
    image: postgres:16.4
    # Each API process and worker keeps about ten connections; the default of 100 serves few.
    command: [postgres, -c, max_connections=400]
    volumes:
      - jobs:/var/lib/postgresql/data
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
      POSTGRES_USER: stochrate
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, stochrate]
      interval: 5s
      retries: 12
  worker:
    build: .
    depends_on:
      postgres:
        condition: service_healthy
    environment: *database
    command: [worker]
    restart: unless-stopped
    healthcheck:
      # A worker serves no HTTP. The API's /ready and /metrics count the workers' heartbeats.
      disable: true

volumes:
  jobs:
