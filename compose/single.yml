# One relay with its embedded broker: docker compose -f compose/single.yml up
services:
  relay:
    build:
      context: ..
      dockerfile: compose/Dockerfile
    image: millrace
    restart: unless-stopped
    stop_grace_period: 1m
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ulimits:
      nofile: 65536
    environment:
      MILLRACE_RELAY_URLS: ${RELAY_URL:-ws://localhost:7447}
    ports: ["127.0.0.1:7447:7447"]
    volumes: ["relay:/var/lib/millrace"]

volumes:
  relay:
