# Everything on a local cluster, small, with no keys. These secrets are public: use them nowhere else.
secrets:
  values:
    PRECEDENT_INGEST_TOKEN: dev-ingest
    PRECEDENT_ADMIN_TOKEN: dev-admin
    NATS_TOKEN: dev-nats
    POSTGRES_PASSWORD: dev-postgres

drainSeconds: 5
autoscaling: { mode: none }

services:
  ingest-webhook: &small
    replicas: 1
    resources: { requests: { cpu: 25m, memory: 128Mi } }
  chunker: *small
  embedder: *small
  vector-writer: *small
  rag-agent: *small
  sheet-logger: *small
  alerter: *small
  job-runner: *small
  console: *small

csvLog:
  storage: { size: 1Gi }
nats:
  replicas: 1
  storage: { size: 2Gi }
  resources: { requests: { cpu: 50m, memory: 128Mi } }
database:
  storage: { size: 2Gi }
  resources: { requests: { cpu: 50m, memory: 256Mi } }
