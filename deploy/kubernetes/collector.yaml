# Puts the posts that have the subjects' keywords on the input topic. Give `match` in trisent.toml,
# and add this file to `resources` in kustomization.yaml.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: trisent-collector
spec:
  replicas: 1 # A second would only collect the same posts again.
  serviceName: trisent-collectors
  selector:
    matchLabels:
      app.kubernetes.io/name: trisent-collector
  template:
    metadata:
      labels:
        app.kubernetes.io/name: trisent-collector
    spec:
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: collector
          image: trisent
          args: [collect, bluesky, --config, /etc/trisent/trisent.toml]
          envFrom:
            - secretRef:
                name: trisent
          ports:
            - name: http
              containerPort: 8000
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            initialDelaySeconds: 60
            timeoutSeconds: 10
            periodSeconds: 20
          resources:
            requests: { cpu: 100m, memory: 384Mi }
            limits: { cpu: "1", memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: config, mountPath: /etc/trisent, readOnly: true }
            - { name: cursor, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: config
          configMap:
            name: trisent
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: cursor
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 5Gi }
---
# Its address, for Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: trisent-collectors
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: trisent-collector
  ports:
    - { name: http, port: 8000, targetPort: http }
