# quorate secret cluster-secret password && kubectl apply -k .
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [cores.yaml, replicas.yaml, services.yaml]

images:
  - name: quorate
    newName: quorate # Your registry's name for the image of this repository's Dockerfile.
    newTag: local

secretGenerator:
  - name: quorate
    files: [cluster-secret, password]

configMapGenerator:
  - name: quorate
    literals:
      # The founders. The list stays as it is when the StatefulSet grows.
      - QUORATE_PEERS=quorate-0.quorate-peers,quorate-1.quorate-peers,quorate-2.quorate-peers
      - QUORATE_CLUSTER_SECRET_FILE=/secrets/cluster-secret
      - QUORATE_PASSWORD_FILE=/secrets/password
      - QUORATE_PORT=6379
      - QUORATE_MAXMEMORY=1gb
