# For Compose. The dashboards and rules rely on the labels job, namespace and service.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: precedent
    # A name has one address for each replica.
    dns_sd_configs:
      - names: [ingest-webhook, chunker, embedder, vector-writer, rag-agent, sheet-logger, alerter, job-runner, console]
        type: A
        port: 8080
    relabel_configs:
      - { target_label: service, source_labels: [__meta_dns_name] }
      - { target_label: namespace, replacement: compose }
