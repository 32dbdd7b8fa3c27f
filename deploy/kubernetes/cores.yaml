apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: quorate
spec:
  replicas: 3
  serviceName: quorate-peers
  # No founder is ready until all of them run.
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/name: quorate, app.kubernetes.io/component: core }
  template:
    metadata:
      labels: { app.kubernetes.io/name: quorate, app.kubernetes.io/component: core }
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
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: { app.kubernetes.io/name: quorate, app.kubernetes.io/component: core }
      containers:
        - name: quorate
          image: quorate
          envFrom:
            - configMapRef: { name: quorate }
          env:
            - name: NAMESPACE
              valueFrom: { fieldRef: { fieldPath: metadata.namespace } }
            - name: QUORATE_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - name: QUORATE_ADVERTISE
              value: $(QUORATE_NAME).quorate-peers:7379
            - name: QUORATE_TLS_HOSTS
              value: quorate,quorate.$(NAMESPACE).svc
          ports:
            - { name: client, containerPort: 6379 }
            - { name: peer, containerPort: 7379 }
            - { name: metrics, containerPort: 9379 }
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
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
            - { name: data, mountPath: /data }
      volumes:
        - name: secrets
          secret: { secretName: quorate, defaultMode: 288 } # 0440
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: quorate
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: quorate, app.kubernetes.io/component: core }
