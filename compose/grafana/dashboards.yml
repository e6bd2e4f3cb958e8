apiVersion: 1
providers:
  - name: Millrace
    options:
      path: /etc/grafana/dashboards
