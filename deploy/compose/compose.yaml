name: outpost

x-outpost: &outpost
  image: outpost-fleet
  pull_policy: never
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-portal: &portal
  <<: *outpost
  command: [portal]
  env_file: [secrets/portal.env]
  environment:
    LIBSQL_URL: http://sqld:8080
    TRUST_PROXY: "true"
    REQUIRE_HTTPS: "true"
  depends_on:
    migrate: { condition: service_completed_successfully }
  restart: unless-stopped
  stop_grace_period: 15s

x-node: &node
  <<: *outpost
  command: [agent, --config, /etc/outpost/outpost.env]
  depends_on:
    register: { condition: service_completed_successfully }
  restart: unless-stopped
  stop_grace_period: 30s

x-node-environment: &node-environment
  OUTPOST_CLUSTER_MODE: "true"
  OUTPOST_PEERS: https://node-1:8443,https://node-2:8443,https://node-3:8443
  OUTPOST_WORKLOAD_LISTEN: 0.0.0.0:8300

services:
  # It asks for no password, so only the portal shares its network.
  sqld:
    build: { context: ../.., dockerfile: deploy/docker/Dockerfile, target: sqld }
    init: true
    volumes: ["database:/data"]
    networks: [database]
    restart: unless-stopped

  migrate:
    <<: *outpost
    command: [migrate]
    environment:
      LIBSQL_URL: http://sqld:8080
    networks: [database]
    depends_on:
      sqld: { condition: service_healthy }

  # nginx resolves names once, so a replica must come back at the address that it had.
  portal-1:
    <<: *portal
    networks:
      database: {}
      replicas: { ipv4_address: "${REPLICA_NETWORK:-172.30.87}.11" }

  portal-2:
    <<: *portal
    networks:
      database: {}
      replicas: { ipv4_address: "${REPLICA_NETWORK:-172.30.87}.12" }

  nginx:
    image: nginx:1.28-alpine
    volumes:
      - ./nginx.conf:/etc/nginx/nginx.conf:ro
      - ./secrets/tls:/etc/nginx/tls:ro
    ports: ["127.0.0.1:8443:8443"]
    networks: [default, replicas]
    healthcheck:
      test: [CMD, curl, -fsS, --cacert, /etc/nginx/tls/portal.pem, "https://localhost:8443/readyz"]
      interval: 5s
    depends_on:
      portal-1: { condition: service_healthy }
      portal-2: { condition: service_healthy }
    restart: unless-stopped

  register:
    <<: *outpost
    entrypoint: [sh, -c]
    command:
      - test -e outpost.env || PORTAL_API_KEY=$$API_KEY_ADMIN outpost register --name edge-1 --out .
    env_file: [secrets/portal.env]
    environment:
      PORTAL_URL: https://nginx:8443
      PORTAL_SERVER_CA_PATH: /etc/portal.pem
    volumes:
      - identity:/data
      - ./secrets/tls/portal.pem:/etc/portal.pem:ro
    depends_on:
      nginx: { condition: service_healthy }

  # The identity is writable so that the nodes can renew their certificate.
  node-1:
    <<: *node
    environment: { <<: *node-environment, OUTPOST_NODE_ID: node-1 }
    volumes: ["identity:/etc/outpost", "node-1:/data"]
    ports: ["127.0.0.1:8310:8300"]

  node-2:
    <<: *node
    environment: { <<: *node-environment, OUTPOST_NODE_ID: node-2 }
    volumes: ["identity:/etc/outpost", "node-2:/data"]
    ports: ["127.0.0.1:8320:8300"]

  node-3:
    <<: *node
    environment: { <<: *node-environment, OUTPOST_NODE_ID: node-3 }
    volumes: ["identity:/etc/outpost", "node-3:/data"]
    ports: ["127.0.0.1:8330:8300"]

networks:
  default: {}
  database:
    internal: true
  replicas:
    ipam:
      config:
        - subnet: "${REPLICA_NETWORK:-172.30.87}.0/24"
          ip_range: "${REPLICA_NETWORK:-172.30.87}.128/25"

volumes:
  database: {}
  identity: {}
  node-1: {}
  node-2: {}
  node-3: {}
