global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: gatelatch
    # Compose answers a service's name with the address of each replica.
    dns_sd_configs:
      - names: [gateway, identity, challenges, control, notifier]
        type: A
        port: 9090
        refresh_interval: 10s
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: component
