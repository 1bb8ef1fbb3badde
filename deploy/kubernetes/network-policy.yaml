apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: outpost
spec:
  podSelector:
    matchLabels:
      app: outpost
  # Egress stays open: the portal and the gateway's endpoints are yours to place.
  policyTypes: [Ingress]
  ingress:
    # Health and metrics need no key.
    - ports:
        - { port: 8443, protocol: TCP }
      from:
        - podSelector:
            matchLabels:
              app: outpost
        - namespaceSelector:
            matchLabels:
              outpost-monitoring: "true"
    - ports:
        - { port: 8300, protocol: TCP }
      from:
        - namespaceSelector:
            matchLabels:
              outpost-workloads: "true"
