# Each alert is quiet one minute before it fires.
rule_files:
  - alerts.yml

tests:
  - interval: 1m
    input_series:
      - series: outpost_platform_reachable{outpost_id="o1",node_id="n1"}
        values: 1 1 0x10
    alert_rule_test:
      - { alertname: OutpostDegradedMode, eval_time: 6m, exp_alerts: [] }
      - alertname: OutpostDegradedMode
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: warning, outpost_id: o1, node_id: n1 }
            exp_annotations: { summary: Outpost o1 is in degraded mode }

  - interval: 1m
    input_series:
      - series: outpost_audit_queue_depth{outpost_id="o1",node_id="n1"}
        values: 1000x4 1001x15
    alert_rule_test:
      - { alertname: OutpostAuditQueueHigh, eval_time: 14m, exp_alerts: [] }
      - alertname: OutpostAuditQueueHigh
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, outpost_id: o1, node_id: n1 }
            exp_annotations: { summary: Outpost audit queue depth is high (1001 events) }

  - interval: 1m
    input_series:
      - series: outpost_audit_queue_depth{outpost_id="o1",node_id="n1"}
        values: 10000 10001x10
    alert_rule_test:
      - { alertname: OutpostAuditQueueVeryHigh, eval_time: 5m, exp_alerts: [] }
      - alertname: OutpostAuditQueueVeryHigh
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: critical, outpost_id: o1, node_id: n1 }
            exp_annotations: { summary: Node n1 holds 10001 undelivered audit events }

  - interval: 1m
    input_series:
      - series: outpost_audit_queue_oldest_age_seconds{outpost_id="o1",node_id="n1"}
        values: 3600+60x10
    alert_rule_test:
      - { alertname: OutpostAuditEventsOld, eval_time: 5m, exp_alerts: [] }
      - alertname: OutpostAuditEventsOld
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, outpost_id: o1, node_id: n1 }
            exp_annotations: { summary: Node n1 has held an audit event for over an hour }

  - interval: 1m
    input_series:
      - series: outpost_check_passing{outpost_id="o1",node_id="n1",check="audit_queue"}
        values: 1 0x5
    alert_rule_test:
      - { alertname: OutpostAuditIntakeRefused, eval_time: 1m, exp_alerts: [] }
      - alertname: OutpostAuditIntakeRefused
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, outpost_id: o1, node_id: n1, check: audit_queue }
            exp_annotations: { summary: Node n1 cannot take audit events }

  - interval: 1m
    input_series:
      - series: outpost_audit_quarantined{outpost_id="o1",node_id="n1"}
        values: 0 2
    alert_rule_test:
      - { alertname: OutpostAuditQuarantine, eval_time: 0m, exp_alerts: [] }
      - alertname: OutpostAuditQuarantine
        eval_time: 1m
        exp_alerts:
          - exp_labels: { severity: warning, outpost_id: o1, node_id: n1 }
            exp_annotations: { summary: Node n1 has 2 audit events in quarantine }

  - interval: 1m
    input_series:
      - series: outpost_check_passing{outpost_id="o1",node_id="n1",check="audit_queue_file"}
        values: _ 0
    alert_rule_test:
      - { alertname: OutpostAuditQueueSetAside, eval_time: 0m, exp_alerts: [] }
      - alertname: OutpostAuditQueueSetAside
        eval_time: 1m
        exp_alerts:
          - exp_labels: { severity: critical, outpost_id: o1, node_id: n1, check: audit_queue_file }
            exp_annotations: { summary: Node n1 set aside a queue file that needs rescue }

  - interval: 1m
    input_series:
      - series: outpost_check_passing{outpost_id="o1",node_id="n1",check="audit_log"}
        values: _ 0
    alert_rule_test:
      - { alertname: OutpostAuditLogConflict, eval_time: 0m, exp_alerts: [] }
      - alertname: OutpostAuditLogConflict
        eval_time: 1m
        exp_alerts:
          - exp_labels: { severity: critical, outpost_id: o1, node_id: n1, check: audit_log }
            exp_annotations: { summary: The audit log of outpost o1 contradicts a signed checkpoint }

  - interval: 1m
    input_series:
      - series: outpost_audit_accepted_total{outpost_id="o1",node_id="n1"}
        values: 100x5
      - series: outpost_audit_delivered_total{outpost_id="o1",node_id="n1"}
        values: 80x5
      - series: outpost_audit_purged_total{outpost_id="o1",node_id="n1"}
        values: 7x5
      - series: outpost_audit_quarantined{outpost_id="o1",node_id="n1"}
        values: 3x5
      - series: outpost_audit_queue_depth{outpost_id="o1",node_id="n1"}
        values: 10 10 6x3
    alert_rule_test:
      - { alertname: OutpostAuditEventsUnaccounted, eval_time: 2m, exp_alerts: [] }
      - alertname: OutpostAuditEventsUnaccounted
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, outpost_id: o1, node_id: n1 }
            exp_annotations: { summary: Another program deleted 4 audit events on node n1 }

  - interval: 1m
    input_series:
      - series: outpost_peer_reachable{outpost_id="o1",node_id="n1",peer="n2"}
        values: 1 0x10
    alert_rule_test:
      - { alertname: OutpostPeerUnreachable, eval_time: 5m, exp_alerts: [] }
      - alertname: OutpostPeerUnreachable
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, outpost_id: o1, node_id: n1, peer: n2 }
            exp_annotations: { summary: Node n1 cannot reach n2 }

  # "once" is ejected for two minutes only; "often" is back for one minute in six.
  - interval: 1m
    input_series:
      - series: outpost_endpoint_healthy{outpost_id="o1",node_id="n1",route="/v1/",endpoint="often"}
        values: 1x10 0x4 1 0x4 1 0x4
      - series: outpost_endpoint_healthy{outpost_id="o1",node_id="n1",route="/v1/",endpoint="once"}
        values: 1x10 0 0 1x14
    alert_rule_test:
      - { alertname: OutpostEndpointEjected, eval_time: 21m, exp_alerts: [] }
      - alertname: OutpostEndpointEjected
        eval_time: 22m
        exp_alerts:
          - exp_labels: { severity: warning, outpost_id: o1, node_id: n1, route: /v1/, endpoint: often }
            exp_annotations: { summary: Node n1 keeps ejecting often from /v1/ }

  - interval: 1m
    input_series:
      - series: outpost_endpoint_consecutive_5xx{outpost_id="o1",node_id="n1",route="/v1/",endpoint="kept"}
        values: 2 3x10
      - series: outpost_endpoint_healthy{outpost_id="o1",node_id="n1",route="/v1/",endpoint="kept"}
        values: 1x11
      - series: outpost_endpoint_consecutive_5xx{outpost_id="o1",node_id="n1",route="/v1/",endpoint="ejected"}
        values: 5x11
      - series: outpost_endpoint_healthy{outpost_id="o1",node_id="n1",route="/v1/",endpoint="ejected"}
        values: 0x11
    alert_rule_test:
      - { alertname: OutpostEndpointFailing, eval_time: 5m, exp_alerts: [] }
      - alertname: OutpostEndpointFailing
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, outpost_id: o1, node_id: n1, route: /v1/, endpoint: kept }
            exp_annotations:
              summary: kept has failed 3 requests in a row on node n1, and is still in service

  - interval: 1m
    input_series:
      - series: outpost_gateway_audit_gaps_total{outpost_id="o1",node_id="n1"}
        values: 0 0 1x20
    alert_rule_test:
      - { alertname: OutpostGatewayAuditGap, eval_time: 1m, exp_alerts: [] }
      - alertname: OutpostGatewayAuditGap
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: critical, outpost_id: o1, node_id: n1 }
            exp_annotations: { summary: Node n1 answered requests whose audit events were lost }
      - { alertname: OutpostGatewayAuditGap, eval_time: 18m, exp_alerts: [] }
