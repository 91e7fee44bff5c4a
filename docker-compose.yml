# Temporal on PostgreSQL, its Web UI and a Kapi worker. See docs/runtime.md.
# Nothing here asks for credentials, so ports are published on loopback only.
name: kapi

services:
  postgres:
    image: postgres:16.10-alpine
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-temporal}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "temporal"]
      interval: 2s
      retries: 30
    restart: unless-stopped

  temporal:
    image: temporalio/auto-setup:1.29.7
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: ${POSTGRES_PASSWORD:-temporal}
      DEFAULT_NAMESPACE_RETENTION: 720h
      # The image's sample attributes would use up Keyword columns, of which PostgreSQL has few.
      SKIP_ADD_CUSTOM_SEARCH_ATTRIBUTES: "true"
    ports:
      - "127.0.0.1:7233:7233"
    healthcheck:
      test: ["CMD-SHELL", "temporal operator namespace describe --address temporal:7233 --namespace default"]
      interval: 5s
      retries: 30
    restart: unless-stopped

  ui:
    image: temporalio/ui:2.51.0
    depends_on:
      temporal:
        condition: service_healthy
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports:
      - "127.0.0.1:8233:8080"
    restart: unless-stopped

  worker:
    build: .
    init: true
    depends_on:
      temporal:
        condition: service_healthy
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    volumes:
      - kapi:/home/node/.ilchul
      - ${KAPI_PROJECT:-.}:/project
    restart: unless-stopped

volumes:
  postgres:
  kapi:
