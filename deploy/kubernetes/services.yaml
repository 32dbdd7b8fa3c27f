# For writes and reads: any core takes both.
apiVersion: v1
kind: Service
metadata:
  name: quorate
spec:
  selector: { app.kubernetes.io/name: quorate, app.kubernetes.io/component: core }
  ports:
    - { name: client, port: 6379, targetPort: client }
---
# For reads, which the replicas go on serving even with no quorum.
apiVersion: v1
kind: Service
metadata:
  name: quorate-read
spec:
  selector: { app.kubernetes.io/name: quorate, app.kubernetes.io/component: replica }
  ports:
    - { name: client, port: 6379, targetPort: client }
---
# Gives each core a stable name, which must resolve before the core is ready.
apiVersion: v1
kind: Service
metadata:
  name: quorate-peers
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: quorate, app.kubernetes.io/component: core }
  ports:
    - { name: peer, port: 7379, targetPort: peer }
