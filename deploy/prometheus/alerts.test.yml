# promtool test rules alerts.test.yml
# Each alert is quiet after one minute, and after twelve fires for the one series that is bad.
rule_files: [alerts.yml]
evaluation_interval: 30s

tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="quorate",instance="a"}', values: 1 1 0x10 }
      - { series: 'up{job="quorate",instance="b"}', values: 1x12 }
    alert_rule_test:
      - { alertname: QuorateNodeDown, eval_time: 1m }
      - alertname: QuorateNodeDown
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, job: quorate, instance: a }
            exp_annotations: { summary: "a does not answer." }

  - interval: 1m
    input_series:
      - { series: 'quorate_raft_has_leader{cluster="c",instance="a"}', values: 1 1 0x10 }
      - { series: 'quorate_raft_has_leader{cluster="c",instance="b"}', values: 0 1 0x10 }
    alert_rule_test:
      - { alertname: QuorateNoLeader, eval_time: 1m }
      - alertname: QuorateNoLeader
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, cluster: c }
            exp_annotations: { summary: "Cluster c has no leader, so writes fail." }

  - interval: 1m
    input_series:
      - { series: 'quorate_member_reachable{member="a"}', values: 1 1 0x10 }
      - { series: 'quorate_member_reachable{member="b"}', values: 1x12 }
    alert_rule_test:
      - { alertname: QuorateMemberUnreachable, eval_time: 1m }
      - alertname: QuorateMemberUnreachable
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, member: a }
            exp_annotations: { summary: "The leader does not hear from a." }

  - interval: 1m
    input_series:
      - { series: 'quorate_raft_failures_tolerated{cluster="c"}', values: 1 1 0x10 }
      - { series: 'quorate_raft_voters{cluster="c"}', values: 3x12 }
      - { series: 'quorate_raft_is_leader{cluster="c"}', values: 1x12 }
      - { series: 'quorate_raft_failures_tolerated{cluster="single"}', values: 0x12 }
      - { series: 'quorate_raft_voters{cluster="single"}', values: 1x12 }
      - { series: 'quorate_raft_is_leader{cluster="single"}', values: 1x12 }
    alert_rule_test:
      - { alertname: QuorateNoSpareVoter, eval_time: 1m }
      - alertname: QuorateNoSpareVoter
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, cluster: c }
            exp_annotations: { summary: "One more failure stops the writes of c." }

  - interval: 1m
    input_series:
      - { series: 'quorate_member_lag_entries{member="a"}', values: 0 0 20000x10 }
      - { series: 'quorate_member_lag_entries{member="b"}', values: 20x12 }
    alert_rule_test:
      - { alertname: QuorateMemberLagging, eval_time: 1m }
      - alertname: QuorateMemberLagging
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, member: a }
            exp_annotations: { summary: "a is far behind the leader." }

  - interval: 1m
    input_series:
      - { series: 'quorate_raft_leader_changes_total{cluster="c"}', values: 1 1+1x11 }
    alert_rule_test:
      - { alertname: QuorateLeaderFlapping, eval_time: 1m }
      - alertname: QuorateLeaderFlapping
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, cluster: c }
            exp_annotations: { summary: "Cluster c keeps changing its leader." }

  - interval: 1m
    input_series:
      - { series: 'quorate_failed_proposals_total{instance="a"}', values: 0 0+1x11 }
    alert_rule_test:
      - { alertname: QuorateWritesFailing, eval_time: 1m }
      - alertname: QuorateWritesFailing
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: "a answers writes with CLUSTERDOWN or TIMEOUT." }

  - interval: 1m
    input_series:
      - { series: 'quorate_digest_mismatches_total{instance="a"}', values: 0 0 1x10 }
    alert_rule_test:
      - { alertname: QuorateDataDiverged, eval_time: 1m }
      - alertname: QuorateDataDiverged
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations: { summary: "a saw two nodes with different data." }

  - interval: 1m
    input_series:
      - { series: 'quorate_log_sync_seconds_total{instance="a"}', values: 0+10x12 }
      - { series: 'quorate_log_syncs_total{instance="a"}', values: 0+100x12 }
      - { series: 'quorate_log_sync_seconds_total{instance="b"}', values: 0+1x12 }
      - { series: 'quorate_log_syncs_total{instance="b"}', values: 0+100x12 }
    alert_rule_test:
      - { alertname: QuorateSlowDisk, eval_time: 1m }
      - alertname: QuorateSlowDisk
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: "Syncs take over 50 ms on a." }

  - interval: 1m
    input_series:
      - { series: 'quorate_snapshot_failures_total{instance="a"}', values: 0 0 1x10 }
    alert_rule_test:
      - { alertname: QuorateSnapshotsFailing, eval_time: 1m }
      - alertname: QuorateSnapshotsFailing
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: "a cannot take snapshots, so its log grows." }

  - interval: 1m
    input_series:
      - { series: 'quorate_memory_used_bytes{instance="a"}', values: 10 10 95x10 }
      - { series: 'quorate_memory_used_bytes{instance="evicting"}', values: 10 10 95x10 }
      - { series: 'quorate_memory_used_bytes{instance="unlimited"}', values: 10 10 95x10 }
      - { series: 'quorate_memory_max_bytes{instance="a"}', values: 100x12 }
      - { series: 'quorate_memory_max_bytes{instance="evicting"}', values: 100x12 }
      - { series: 'quorate_memory_max_bytes{instance="unlimited"}', values: 0x12 }
      - { series: 'quorate_evicted_keys_total{instance="evicting"}', values: 0+5x12 }
    alert_rule_test:
      - { alertname: QuorateMemoryNearlyFull, eval_time: 1m }
      - alertname: QuorateMemoryNearlyFull
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: "a is near maxmemory and evicts nothing." }

  - interval: 1m
    input_series:
      - { series: 'quorate_rejected_connections_total{instance="a"}', values: 0 0+1x11 }
    alert_rule_test:
      - { alertname: QuorateRejectingClients, eval_time: 1m }
      - alertname: QuorateRejectingClients
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: "a is at its limit of connections." }

  - interval: 1m
    input_series:
      - { series: 'quorate_event_loop_delay_seconds_sum{instance="a"}', values: 0+50x12 }
      - { series: 'quorate_event_loop_delay_seconds_sum{instance="b"}', values: 0+1x12 }
    alert_rule_test:
      - { alertname: QuorateMainThreadStalling, eval_time: 1m }
      - alertname: QuorateMainThreadStalling
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: "a keeps its clients waiting half of the time." }

  - interval: 1m
    input_series:
      - { series: 'quorate_certificate_expiry_timestamp_seconds{instance="a"}', values: 21700x12 }
      - { series: 'quorate_certificate_expiry_timestamp_seconds{instance="b"}', values: 86400x12 }
    alert_rule_test:
      - { alertname: QuorateCertificateExpiring, eval_time: 1m }
      - alertname: QuorateCertificateExpiring
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: "a has not renewed its certificate." }
