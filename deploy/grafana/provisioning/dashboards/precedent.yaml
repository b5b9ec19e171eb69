apiVersion: 1
providers:
  - name: Precedent
    type: file
    options: { path: /etc/grafana/dashboards }
