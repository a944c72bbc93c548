global:
  scrape_interval: 10s
  scrape_timeout: 8s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts and the dashboards rely on this job name.
  - job_name: trisent
    # Both Compose and the Kubernetes manifests resolve this name to every worker.
    dns_sd_configs:
      - names: [trisent-workers]
        type: A
        port: 8000
        refresh_interval: 10s

  - job_name: trisent-collector
    dns_sd_configs:
      - names: [trisent-collectors]
        type: A
        port: 8000
        refresh_interval: 10s
