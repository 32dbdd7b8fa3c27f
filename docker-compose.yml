# docker compose up                        three cores, on 127.0.0.1:6379 to 6381
# docker compose --profile replicas up     and two read replicas, on 6382 and 6383
# docker compose --profile monitoring up   and Prometheus on 9090 and Grafana on 3000
# docker compose --profile keepers up      and a second cluster: a diskless core on 6384, three keepers
# docker compose --profile full up         all of these, and a replica of the second cluster on 6385
#
# docker compose exec node1 quorate cli SET a b
# docker compose exec node1 cat /secrets/password
#
# Ports are published on loopback only, so clients speak plain RESP. QUORATE_TLS=on changes that.

x-node: &node
  build: .
  image: quorate:local
  # The first node to start writes the secrets, and every other finds them there.
  command:
    - sh
    - -c
    - quorate secret $$QUORATE_CLUSTER_SECRET_FILE $$QUORATE_PASSWORD_FILE && exec quorate server
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - http.get("http://127.0.0.1:9379/readyz", (r) => process.exit(+(r.statusCode !== 200)))
    interval: 5s
    timeout: 5s
    retries: 3
    start_period: 60s

x-first-cluster: &first-cluster
  QUORATE_PEERS: node1:7379,node2:7379,node3:7379
  QUORATE_CLUSTER_SECRET_FILE: /secrets/cluster-secret
  QUORATE_PASSWORD_FILE: /secrets/password
  QUORATE_TLS: ${QUORATE_TLS:-off}

x-second-cluster: &second-cluster
  <<: *first-cluster
  QUORATE_PEERS: keeper1:7379,keeper2:7379,keeper3:7379
  QUORATE_CLUSTER_SECRET_FILE: /secrets/keepers-cluster-secret

# A node takes its name and its peer address from its host name.
services:
  node1:
    <<: *node
    hostname: node1
    environment:
      <<: *first-cluster
      QUORATE_ANNOUNCE: 127.0.0.1:6379
    ports: ["127.0.0.1:6379:6379", "127.0.0.1:9379:9379"]
    volumes: ["node1:/data", "secrets:/secrets"]

  node2:
    <<: *node
    hostname: node2
    environment:
      <<: *first-cluster
      QUORATE_ANNOUNCE: 127.0.0.1:6380
    ports: ["127.0.0.1:6380:6379", "127.0.0.1:9380:9379"]
    volumes: ["node2:/data", "secrets:/secrets"]

  node3:
    <<: *node
    hostname: node3
    environment:
      <<: *first-cluster
      QUORATE_ANNOUNCE: 127.0.0.1:6381
    ports: ["127.0.0.1:6381:6379", "127.0.0.1:9381:9379"]
    volumes: ["node3:/data", "secrets:/secrets"]

  replica1:
    <<: *node
    profiles: [replicas, full]
    hostname: replica1
    environment:
      <<: *first-cluster
      QUORATE_ROLE: replica
      QUORATE_ANNOUNCE: 127.0.0.1:6382
    ports: ["127.0.0.1:6382:6380", "127.0.0.1:9382:9379"]
    volumes: ["replica1:/data", "secrets:/secrets"]

  replica2:
    <<: *node
    profiles: [replicas, full]
    hostname: replica2
    environment:
      <<: *first-cluster
      QUORATE_ROLE: replica
      QUORATE_ANNOUNCE: 127.0.0.1:6383
    ports: ["127.0.0.1:6383:6380", "127.0.0.1:9383:9379"]
    volumes: ["replica2:/data", "secrets:/secrets"]

  diskless1:
    <<: *node
    profiles: [keepers, full]
    hostname: diskless1
    depends_on: [keeper1, keeper2, keeper3]
    environment:
      <<: *second-cluster
      QUORATE_DISKLESS: "yes"
      QUORATE_DATA_DIR: ""
      QUORATE_ANNOUNCE: 127.0.0.1:6384
    ports: ["127.0.0.1:6384:6379", "127.0.0.1:9384:9379"]
    volumes: ["secrets:/secrets"]

  diskless-replica1:
    <<: *node
    profiles: [full]
    hostname: diskless-replica1
    depends_on: [keeper1, keeper2, keeper3]
    environment:
      <<: *second-cluster
      QUORATE_ROLE: replica
      QUORATE_DISKLESS: "yes"
      QUORATE_DATA_DIR: ""
      QUORATE_ANNOUNCE: 127.0.0.1:6385
    ports: ["127.0.0.1:6385:6380", "127.0.0.1:9385:9379"]
    volumes: ["secrets:/secrets"]

  keeper1:
    <<: *node
    profiles: [keepers, full]
    hostname: keeper1
    environment:
      <<: *second-cluster
      QUORATE_ROLE: keeper
    ports: ["127.0.0.1:9386:9379"]
    volumes: ["keeper1:/data", "secrets:/secrets"]

  keeper2:
    <<: *node
    profiles: [keepers, full]
    hostname: keeper2
    environment:
      <<: *second-cluster
      QUORATE_ROLE: keeper
    ports: ["127.0.0.1:9387:9379"]
    volumes: ["keeper2:/data", "secrets:/secrets"]

  keeper3:
    <<: *node
    profiles: [keepers, full]
    hostname: keeper3
    environment:
      <<: *second-cluster
      QUORATE_ROLE: keeper
    ports: ["127.0.0.1:9388:9379"]
    volumes: ["keeper3:/data", "secrets:/secrets"]

  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [monitoring, full]
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    image: grafana/grafana:12.1.0
    profiles: [monitoring, full]
    restart: unless-stopped
    environment:
      # Anyone on this machine may look, and there is no account whose password could be guessed.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/quorate.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro

volumes:
  secrets:
  node1:
  node2:
  node3:
  replica1:
  replica2:
  keeper1:
  keeper2:
  keeper3:
  prometheus:
