# What each service uses, from which its secrets, network policy and scaling follow.
# `consumers` are those that more replicas can speed up; a test compares them with libs/platform/bus/src/stages.ts.
ingest-webhook:
  serves: webhook
chunker:
  consumers:
    - { stream: PRECEDENT_RECEIVED, consumer: chunker-live, lane: live }
    - { stream: PRECEDENT_RECEIVED, consumer: chunker-bulk, lane: bulk }
    - { stream: PRECEDENT_REPLAYED, consumer: chunker-replay, lane: bulk }
embedder:
  providers: true
  consumers:
    - { stream: PRECEDENT_CHUNKED_LIVE, consumer: embedder-live, lane: live }
    - { stream: PRECEDENT_CHUNKED_BULK, consumer: embedder-bulk, lane: bulk }
vector-writer:
  database: true
  consumers:
    - { stream: PRECEDENT_EMBEDDED_LIVE, consumer: vector-writer-live, lane: live }
    - { stream: PRECEDENT_EMBEDDED_BULK, consumer: vector-writer-bulk, lane: bulk }
    - { stream: PRECEDENT_DEAD, consumer: failures, lane: live }
rag-agent:
  database: true
  providers: true
  consumers:
    - { stream: PRECEDENT_STORED_LIVE, consumer: rag-agent-live, lane: live }
    - { stream: PRECEDENT_STORED_BULK, consumer: rag-agent-bulk, lane: bulk }
sheet-logger:
  providers: true
alerter:
  providers: true
  consumers:
    - { stream: PRECEDENT_DECIDED, consumer: actions, lane: live }
job-runner:
  database: true
console:
  serves: console
  database: true
  providers: true
