apiVersion: 1
providers:
  - name: Gatelatch
    type: file
    options:
      path: /etc/grafana/dashboards
