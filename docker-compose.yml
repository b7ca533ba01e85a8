# Keyhold on one ScyllaDB node, for trying it out.
#
#   docker compose run --rm init    prints the master key, the first time only
#   docker compose up -d            serves on http://127.0.0.1:8080
#
# Started with `up` alone, the master key is in `docker compose logs init`.
name: keyhold

x-keyhold: &keyhold
  build: .
  environment:
    KEYHOLD_CASSANDRA: scylla:9042
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  scylla:
    # A volume that another release wrote needs ScyllaDB's upgrade steps: see docs/cluster.md.
    image: scylladb/scylla:2026.1
    # With the default commit log, a power cut could lose an acknowledged revoke.
    command: --smp=1 --memory=1G --overprovisioned=1 --developer-mode=1 --commitlog-sync=batch --commitlog-sync-batch-window-in-ms=2
    volumes:
      - scylla:/var/lib/scylla
    healthcheck:
      test: [CMD-SHELL, 'cqlsh "$$(hostname -i)" -e "SELECT key FROM system.local"']
      interval: 5s
      timeout: 10s
      retries: 5
      start_period: 3m
    restart: unless-stopped

  init:
    <<: *keyhold
    command: init
    depends_on:
      scylla:
        condition: service_healthy

  keyhold:
    <<: *keyhold
    command: serve
    depends_on:
      init:
        condition: service_completed_successfully
    ports:
      # This port verifies keys for anyone who reaches it. Customers get --public-listen.
      - 127.0.0.1:8080:8080
    # Requests get 20 s to finish, and then usage and credits are written back.
    stop_grace_period: 105s
    restart: unless-stopped

volumes:
  scylla:
