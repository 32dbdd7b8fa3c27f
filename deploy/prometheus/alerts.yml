# The rules expect the job `quorate`, and a `cluster` label if one Prometheus watches several.
groups:
  - name: quorate
    rules:
      - alert: QuorateNodeDown
        expr: up{job="quorate"} == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: QuorateNoLeader
        expr: max by (cluster) (quorate_raft_has_leader) == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: "Cluster {{ $labels.cluster }} has no leader, so writes fail."

      - alert: QuorateMemberUnreachable
        expr: max by (cluster, member) (quorate_member_reachable) == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "The leader does not hear from {{ $labels.member }}."

      - alert: QuorateNoSpareVoter
        expr: >-
          quorate_raft_failures_tolerated < 1
          and quorate_raft_voters > 2
          and quorate_raft_is_leader == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "One more failure stops the writes of {{ $labels.cluster }}."

      - alert: QuorateMemberLagging
        expr: max by (cluster, member) (quorate_member_lag_entries) > 10000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.member }} is far behind the leader."

      - alert: QuorateLeaderFlapping
        expr: max by (cluster) (increase(quorate_raft_leader_changes_total[15m])) > 5
        labels: { severity: warning }
        annotations:
          summary: "Cluster {{ $labels.cluster }} keeps changing its leader."

      - alert: QuorateWritesFailing
        expr: increase(quorate_failed_proposals_total[5m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} answers writes with CLUSTERDOWN or TIMEOUT."

      - alert: QuorateDataDiverged
        expr: increase(quorate_digest_mismatches_total[1h]) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} saw two nodes with different data."

      - alert: QuorateSlowDisk
        expr: rate(quorate_log_sync_seconds_total[5m]) / rate(quorate_log_syncs_total[5m]) > 0.05
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Syncs take over 50 ms on {{ $labels.instance }}."

      - alert: QuorateSnapshotsFailing
        expr: increase(quorate_snapshot_failures_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot take snapshots, so its log grows."

      - alert: QuorateMemoryNearlyFull
        expr: >-
          quorate_memory_used_bytes / (quorate_memory_max_bytes > 0) > 0.9
          unless increase(quorate_evicted_keys_total[15m]) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is near maxmemory and evicts nothing."

      - alert: QuorateRejectingClients
        expr: increase(quorate_rejected_connections_total[5m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is at its limit of connections."

      - alert: QuorateMainThreadStalling
        expr: rate(quorate_event_loop_delay_seconds_sum[5m]) > 0.5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps its clients waiting half of the time."

      - alert: QuorateCertificateExpiring
        expr: quorate_certificate_expiry_timestamp_seconds - time() < 6 * 3600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has not renewed its certificate."
