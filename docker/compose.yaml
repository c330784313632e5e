# One node on SQLite, at http://localhost:3000:
#   docker compose -f docker/compose.yaml up --build
services:
  sallyport:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      SALLYPORT_CONFIG: /etc/sallyport.yaml
    volumes:
      - ./single.yaml:/etc/sallyport.yaml:ro
      - data:/data
    ports:
      - 127.0.0.1:3000:3000
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    stop_grace_period: 15s
    restart: unless-stopped

volumes:
  data:
