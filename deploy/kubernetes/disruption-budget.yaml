apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: outpost
spec:
  maxUnavailable: 1
  # Pods that are unready for want of a policy must not block a drain. Their queues stay on their volumes.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app: outpost
