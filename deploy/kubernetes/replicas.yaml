# Diskless replicas have no volume and no lasting identity, so they scale like any Deployment.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: quorate-replica
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: quorate, app.kubernetes.io/component: replica }
  template:
    metadata:
      labels: { app.kubernetes.io/name: quorate, app.kubernetes.io/component: replica }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9379" }
    spec:
      # Otherwise the Service named quorate would set QUORATE_PORT.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    { app.kubernetes.io/name: quorate, app.kubernetes.io/component: replica }
      containers:
        - name: quorate
          image: quorate
          envFrom:
            - configMapRef: { name: quorate }
          env:
            - name: NAMESPACE
              valueFrom: { fieldRef: { fieldPath: metadata.namespace } }
            - name: POD_IP
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            - { name: QUORATE_ROLE, value: replica }
            - { name: QUORATE_DISKLESS, value: "yes" }
            - { name: QUORATE_DATA_DIR, value: "" }
            - { name: QUORATE_ADVERTISE, value: "[$(POD_IP)]:7379" }
            - name: QUORATE_TLS_HOSTS
              value: quorate-read,quorate-read.$(NAMESPACE).svc
          ports:
            - { name: client, containerPort: 6379 }
            - { name: peer, containerPort: 7379 }
            - { name: metrics, containerPort: 9379 }
          readinessProbe:
            httpGet: { path: "/readyz?reads", port: metrics }
            periodSeconds: 2
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: secrets, mountPath: /secrets, readOnly: true }
      volumes:
        - name: secrets
          secret: { secretName: quorate, defaultMode: 288 } # 0440
