apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: outpost
resources:
  - namespace.yaml
  - statefulset.yaml
  - services.yaml
  - disruption-budget.yaml
  - network-policy.yaml
images:
  - name: outpost-fleet
    newName: outpost-fleet
    newTag: latest
# Written by `outpost register --out identity`. The Secret's name carries a hash, so a change rolls the pods.
secretGenerator:
  - name: outpost-identity
    files:
      - identity/outpost.env
      - identity/certs/outpost.pem
      - identity/certs/outpost.key
      - identity/certs/ca.pem
