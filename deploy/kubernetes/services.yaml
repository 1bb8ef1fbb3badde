apiVersion: v1
kind: Service
metadata:
  name: outpost-headless
spec:
  clusterIP: None
  # Otherwise a sick pod leaves DNS, and its peers call the cluster healthy.
  publishNotReadyAddresses: true
  selector:
    app: outpost
  ports:
    - { name: peer, port: 8443, targetPort: peer }
    - { name: workload, port: 8300, targetPort: workload }
---
apiVersion: v1
kind: Service
metadata:
  name: outpost-workload
spec:
  selector:
    app: outpost
  ports:
    - { name: workload, port: 8300, targetPort: workload }
