# Two hubs on one PostgreSQL database, behind a TCP load balancer. ../README.md has the first steps.
name: keelhub

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-keelhub: &keelhub
  <<: *confined
  image: keelhub
  depends_on:
    postgres:
      condition: service_healthy
  networks: [inside]

x-hub: &hub
  <<: *keelhub
  pull_policy: never
  restart: unless-stopped
  # Longer than a hub takes to drain.
  stop_grace_period: 30s
  environment:
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4317
  volumes:
    - hub:/var/lib/keelhub:ro
    # On disk, since a large push waits here.
    - /tmp
  ulimits:
    nofile: 65536

services:
  hub-1: *hub
  hub-2: *hub

  # For commands that write to the hub's folder: docker compose run --rm admin init ...
  admin:
    <<: *keelhub
    profiles: [admin]
    build:
      context: ../..
      dockerfile: deploy/Dockerfile
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - hub:/var/lib/keelhub
      - /tmp

  balancer:
    <<: *confined
    image: haproxy:3.0
    restart: unless-stopped
    depends_on: [hub-1, hub-2, collector]
    ports: ["7443:7443"]
    volumes:
      - ./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
    ulimits:
      nofile: 65536
    networks: [outside, inside]

  collector:
    <<: *confined
    image: otel/opentelemetry-collector-contrib:0.148.0
    restart: unless-stopped
    # Metrics for Prometheus.
    ports: ["127.0.0.1:8889:8889"]
    volumes:
      - ./collector.yaml:/etc/otelcol-contrib/config.yaml:ro
    networks: [outside, inside]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: keelhub
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    healthcheck:
      # Over TCP, since the server that sets up a new database listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, keelhub]
      interval: 2s
      retries: 30
    volumes:
      - postgres:/var/lib/postgresql/data
    networks: [inside]

networks:
  outside:
  inside:
    internal: true

volumes:
  hub:
  postgres:
