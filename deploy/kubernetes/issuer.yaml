# The one pod that holds the authority's key, and so can enrol partners and renew certificates.
# No Service leads to it: the operator reaches it with `kubectl port-forward`.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: keelhub-issuer
spec:
  replicas: 1
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: keelhub
      app.kubernetes.io/component: issuer
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      # Kubernetes would set KEELHUB_ variables of its own.
      enableServiceLinks: false
      # Longer than the pause before stopping and the drain together.
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: hub
          image: registry.example.com/keelhub:0.1.0
          args: [serve, /etc/keelhub]
          env:
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: keelhub-database, key: password}
          ports:
            - {name: grpc, containerPort: 7443}
          # The kubelet has no client certificate, so its gRPC probe cannot pass mutual TLS.
          startupProbe:
            tcpSocket: {port: grpc}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            tcpSocket: {port: grpc}
            periodSeconds: 5
          livenessProbe:
            tcpSocket: {port: grpc}
            periodSeconds: 20
          lifecycle:
            # Serves until the Service has stopped sending new connections here.
            preStop:
              exec:
                command: [sleep, "5"]
          resources:
            requests: {cpu: 50m, memory: 128Mi}
            limits: {memory: 3Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            # The whole folder: with subPath, a renewed certificate would never arrive.
            - {name: folder, mountPath: /etc/keelhub, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: folder
          projected:
            defaultMode: 0440
            sources:
              - configMap: {name: keelhub}
              - secret:
                  name: keelhub-tls
                  items:
                    - {key: ca.pem, path: ca.pem}
                    - {key: hub.pem, path: hub.pem}
                    - {key: hub.key, path: hub.key}
              - secret:
                  name: keelhub-database
                  items:
                    - {key: ca.pem, path: database-ca.pem}
              - secret:
                  name: keelhub-authority
                  items:
                    - {key: ca.key, path: ca.key}
        - name: scratch
          emptyDir: {}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: keelhub-issuer
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: keelhub
      app.kubernetes.io/component: issuer
  policyTypes: [Ingress]
