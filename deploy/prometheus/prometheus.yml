# Watches the nodes of docker-compose.yml.
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: quorate
    static_configs:
      - targets: ["node1:9379", "node2:9379", "node3:9379"]
    # The nodes of other profiles are found by DNS, so one that was never started is not "down".
    dns_sd_configs:
      - names: [replica1, replica2, diskless1, diskless-replica1, keeper1, keeper2, keeper3]
        type: A
        port: 9379
    relabel_configs:
      - { source_labels: [__address__], regex: "(.+):\\d+", target_label: instance }
      - { source_labels: [__meta_dns_name], regex: "(.+)", target_label: instance }
      - { target_label: cluster, replacement: cores }
      - source_labels: [instance]
        regex: (keeper|diskless).*
        target_label: cluster
        replacement: keepers
