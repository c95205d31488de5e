# One node on SQLite. `docker compose up -d`, then `docker compose logs` shows the first admin's link.
# Settings go in .env, beside this file. See docs/guides/deployment.md.
# Compose expands a $ in that file, and so cuts a secret short. Put such a value in single quotes: KEY='ab$cd'
services:
  keyturn:
    build: .
    restart: unless-stopped
    env_file:
      - path: .env
        required: false
    # These overrule .env, since the port and the volume below depend on them.
    environment:
      HOST: 0.0.0.0
      PORT: "8080"
      DATA_DIR: /data
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    stop_grace_period: 40s

volumes:
  data:
