global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [../ops/deploy/alerts.yml]

scrape_configs:
  - job_name: millrace
    static_configs:
      - targets: ["server1:9447", "server2:9447", "validator1:9447", "validator2:9447"]
