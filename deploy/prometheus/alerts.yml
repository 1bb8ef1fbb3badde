groups:
  - name: outpost
    rules:
      - alert: OutpostDegradedMode
        expr: outpost_platform_reachable == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Outpost {{ $labels.outpost_id }} is in degraded mode"

      - alert: OutpostAuditQueueHigh
        expr: outpost_audit_queue_depth > 1000
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "Outpost audit queue depth is high ({{ $value }} events)"

      - alert: OutpostAuditQueueVeryHigh
        expr: outpost_audit_queue_depth > 10000
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "Node {{ $labels.node_id }} holds {{ $value }} undelivered audit events"

      - alert: OutpostAuditEventsOld
        expr: outpost_audit_queue_oldest_age_seconds > 3600
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node_id }} has held an audit event for over an hour"

      - alert: OutpostAuditIntakeRefused
        expr: outpost_check_passing{check="audit_queue"} == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "Node {{ $labels.node_id }} cannot take audit events"

      - alert: OutpostAuditQuarantine
        expr: outpost_audit_quarantined > 0
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node_id }} has {{ $value }} audit events in quarantine"

      - alert: OutpostAuditQueueSetAside
        expr: outpost_check_passing{check="audit_queue_file"} == 0
        labels:
          severity: critical
        annotations:
          summary: "Node {{ $labels.node_id }} set aside a queue file that needs rescue"

      - alert: OutpostAuditLogConflict
        expr: outpost_check_passing{check="audit_log"} == 0
        labels:
          severity: critical
        annotations:
          summary: "The audit log of outpost {{ $labels.outpost_id }} contradicts a signed checkpoint"

      - alert: OutpostAuditEventsUnaccounted
        expr: >
          outpost_audit_accepted_total - outpost_audit_delivered_total - outpost_audit_purged_total
          - outpost_audit_queue_depth - outpost_audit_quarantined > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "Another program deleted {{ $value }} audit events on node {{ $labels.node_id }}"

      - alert: OutpostPeerUnreachable
        expr: outpost_peer_reachable == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node_id }} cannot reach {{ $labels.peer }}"

      # An ejected endpoint comes back to be tried again, so it is out for most of the time and not all of it.
      - alert: OutpostEndpointEjected
        expr: avg_over_time(outpost_endpoint_healthy[10m]) < 0.5
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Node {{ $labels.node_id }} keeps ejecting {{ $labels.endpoint }} from {{ $labels.route }}"

      - alert: OutpostEndpointFailing
        expr: outpost_endpoint_consecutive_5xx >= 3 and outpost_endpoint_healthy == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.endpoint }} has failed {{ $value }} requests in a row on node {{ $labels.node_id }}, and is still in service"

      - alert: OutpostGatewayAuditGap
        expr: increase(outpost_gateway_audit_gaps_total[15m]) > 0
        labels:
          severity: critical
        annotations:
          summary: "Node {{ $labels.node_id }} answered requests whose audit events were lost"
