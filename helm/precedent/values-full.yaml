# Every provider and option, as an example to copy. It needs KEDA, the Prometheus operator, an ingress
# controller, and a Secret with the keys that docs/deployment.md lists.
settings:
  PRECEDENT_EMBEDDER: cohere
  PRECEDENT_RERANKER: cohere
  PRECEDENT_AGENT: anthropic
  PRECEDENT_AGENT_DAILY_TOKENS: 20000000
  GOOGLE_SHEETS_ID: your-spreadsheet-id
  SLACK_CHANNEL: '#precedent'
  # Where the ingress controller's pods are, so that a pipeline's allow_ips sees the sender's address.
  PRECEDENT_TRUSTED_PROXIES: 10.244.0.0/16

secrets:
  existingSecret: precedent-keys

autoscaling: { mode: keda }

services:
  sheet-logger: { replicas: 2 }
  alerter: { replicas: 2 }

ingress:
  webhook:
    host: events.example.com
    className: public
    tlsSecret: events-tls
  console:
    host: precedent.example.com
    className: internal
    tlsSecret: precedent-tls

networkPolicy:
  from:
    webhook: &ingress [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: ingress } } }]
    console: *ingress
  to:
    providers: [{ ports: [{ port: 443 }] }]

tracing:
  endpoint: http://otel-collector.monitoring:4318

monitoring:
  podMonitor: { enabled: true, labels: { release: kube-prometheus-stack } }
  rules: { enabled: true, labels: { release: kube-prometheus-stack } }
  dashboards: { enabled: true }
