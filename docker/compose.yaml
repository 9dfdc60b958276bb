# export QUINTIC_TOKEN=$(openssl rand -hex 16)
#
# One server on SQLite, and a simulated teacher:
#     docker compose -f docker/compose.yaml up
# Two replicas on PostgreSQL, and a teacher who uses either:
#     docker compose -f docker/compose.yaml --profile replicas up replicas-teacher

x-quintic: &quintic
  image: ${QUINTIC_IMAGE:-quintic}
  build:
    context: ..
    dockerfile: docker/Dockerfile
  cap_drop: [ALL]
  read_only: true

x-token: &token ${QUINTIC_TOKEN:?export QUINTIC_TOKEN, such as from `openssl rand -hex 16`}

x-teacher: &teacher
  <<: *quintic
  entrypoint: [quintic-teacher]
  command: simulate /opt/quintic/examples/delivery-robot.json --study delivery-robot --delay-ms 100
  healthcheck: {disable: true}
  init: true

x-replica: &replica
  <<: *quintic
  profiles: [replicas]
  environment:
    QUINTIC_ADMIN_TOKEN: *token
    QUINTIC_DB: postgres://quintic:${POSTGRES_PASSWORD:-quintic}@postgres/quintic
  depends_on:
    postgres: {condition: service_healthy}
  restart: unless-stopped

services:
  server:
    <<: *quintic
    environment:
      QUINTIC_ADMIN_TOKEN: *token
    ports: ["127.0.0.1:${QUINTIC_PORT:-50051}:50051"]
    volumes: ["sqlite:/data"]
    restart: unless-stopped

  teacher:
    <<: *teacher
    environment:
      QUINTIC_SERVER: http://server:50051
      QUINTIC_TOKEN: *token
    depends_on:
      server: {condition: service_healthy}

  postgres:
    image: ${POSTGRES_IMAGE:-postgres:17}
    profiles: [replicas]
    environment:
      POSTGRES_USER: quintic
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-quintic}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, which stays closed until the database has been set up.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=quintic]
      interval: 2s
      start_period: 60s
    restart: unless-stopped

  replica-1:
    <<: *replica
    ports: ["127.0.0.1:${QUINTIC_PORT_1:-50061}:50051"]

  replica-2:
    <<: *replica
    ports: ["127.0.0.1:${QUINTIC_PORT_2:-50062}:50051"]

  replicas-teacher:
    <<: *teacher
    profiles: [replicas]
    environment:
      QUINTIC_SERVER: http://replica-1:50051,http://replica-2:50051
      QUINTIC_TOKEN: *token
    depends_on:
      replica-1: {condition: service_healthy}
      replica-2: {condition: service_healthy}

volumes:
  sqlite:
  postgres:
