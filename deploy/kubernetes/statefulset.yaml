apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: outpost
spec:
  serviceName: outpost-headless
  replicas: 3
  # In order, one pod that is not ready would keep the others from starting.
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app: outpost
  template:
    metadata:
      labels:
        app: outpost
    spec:
      # Otherwise each Service here would add OUTPOST_* variables of its own.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app: outpost
      initContainers:
        # A Secret is read-only, so the node renews a copy. The copy is replaced only when the Secret has changed.
        - name: copy-certificate
          image: outpost-fleet
          command:
            - sh
            - -ec
            - |
              cmp -s /etc/outpost/certs/outpost.pem /data/issued.pem && test -s /data/outpost.pem && exit
              cat /etc/outpost/certs/outpost.pem > /data/outpost.pem
              cat /etc/outpost/certs/outpost.pem > /data/issued.pem
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: identity, mountPath: /etc/outpost, readOnly: true }
      containers:
        - name: outpost
          image: outpost-fleet
          args: [agent, --config, /etc/outpost/outpost.env]
          env:
            - name: OUTPOST_NODE_ID
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
            - { name: OUTPOST_CLUSTER_MODE, value: "true" }
            - { name: OUTPOST_PEER_DISCOVERY, value: dns }
            # Completed by the pod's search domains, so it holds in any namespace.
            - { name: OUTPOST_PEER_DISCOVERY_DNS, value: outpost-headless }
            - { name: OUTPOST_PEER_DISCOVERY_PORT, value: "8443" }
            - { name: OUTPOST_CB_FAILURE_THRESHOLD, value: "3" }
            - { name: OUTPOST_CB_RESET_TIMEOUT_S, value: "60" }
            - { name: OUTPOST_WORKLOAD_LISTEN, value: "0.0.0.0:8300" }
            - { name: OUTPOST_DATA_DIR, value: /data }
            - { name: OUTPOST_CERT_PATH, value: /data/outpost.pem }
          ports:
            - { name: peer, containerPort: 8443 }
            - { name: workload, containerPort: 8300 }
          readinessProbe:
            httpGet: { path: /health, port: peer, scheme: HTTPS }
            initialDelaySeconds: 10
            periodSeconds: 15
            timeoutSeconds: 5
          # Not /health: a restart cures nothing that it reports, and in a portal outage would never end.
          livenessProbe:
            httpGet: { path: /healthz, port: peer, scheme: HTTPS }
            initialDelaySeconds: 30
            periodSeconds: 30
            timeoutSeconds: 5
          lifecycle:
            # Requests still arrive until the Service has dropped the pod.
            preStop:
              exec:
                command: [sleep, "5"]
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: identity, mountPath: /etc/outpost, readOnly: true }
      volumes:
        - name: identity
          secret:
            secretName: outpost-identity
            defaultMode: 288 # 0440
            items:
              - { key: outpost.env, path: outpost.env }
              - { key: outpost.pem, path: certs/outpost.pem }
              - { key: outpost.key, path: certs/outpost.key }
              - { key: ca.pem, path: certs/ca.pem }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            # Room for a full queue of 1 GiB, and for a copy that is set aside.
            storage: 4Gi
