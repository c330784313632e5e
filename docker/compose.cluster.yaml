# Two nodes behind Caddy, on MongoDB and Redis. Put SALLYPORT_SECRET (and ISSUER, if it is not
# http://localhost) in docker/.env, then:
#   docker compose -f docker/compose.cluster.yaml up --build
x-node: &node
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment:
    SALLYPORT_CONFIG: /etc/sallyport.yaml
    SALLYPORT_ISSUER: ${ISSUER:-http://localhost}
    SALLYPORT_SECRET: ${SALLYPORT_SECRET:?make one with openssl rand -base64 32 and keep it}
  volumes:
    - ./cluster.yaml:/etc/sallyport.yaml:ro
  networks: [front, stores]
  depends_on:
    mongo: { condition: service_healthy }
    redis: { condition: service_healthy }
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 15s
  restart: unless-stopped

services:
  node1: *node
  node2: *node

  proxy:
    image: caddy:2
    environment:
      ISSUER: ${ISSUER:-http://localhost}
      NODES: node1:3000 node2:3000
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    ports:
      - ${BIND:-127.0.0.1}:80:80
      - ${BIND:-127.0.0.1}:443:443
    networks:
      front: { ipv4_address: 172.29.87.2 }
    depends_on: [node1, node2]
    restart: unless-stopped

  mongo:
    image: mongo:8
    volumes:
      - mongo:/data/db
    networks: [stores]
    healthcheck:
      test: [CMD, mongosh, --quiet, --eval, 'db.runCommand({ ping: 1 })']
      interval: 10s
      start_period: 30s
    restart: unless-stopped

  redis:
    image: redis:7
    command: redis-server --appendonly yes --appendfsync always --maxmemory-policy noeviction
    volumes:
      - redis:/data
    networks: [stores]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
    restart: unless-stopped

networks:
  front:
    ipam:
      config:
        # The nodes take addresses from the upper half, so the proxy's stays free.
        - subnet: 172.29.87.0/24
          ip_range: 172.29.87.128/25
  # The stores have no passwords, so only the nodes may reach them.
  stores:
    internal: true

volumes:
  certificates:
  mongo:
  redis:
