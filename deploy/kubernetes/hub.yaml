# The pods that partners reach. They hold no key of the authority.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: keelhub
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: &labels
      app.kubernetes.io/name: keelhub
      app.kubernetes.io/component: hub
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
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: *labels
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
            requests: {cpu: 500m, memory: 2Gi}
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
        - name: scratch
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: keelhub
spec:
  # The balancer must pass TCP through, and not end TLS.
  type: LoadBalancer
  externalTrafficPolicy: Local
  selector:
    app.kubernetes.io/name: keelhub
    app.kubernetes.io/component: hub
  ports:
    - {name: grpc, port: 7443, targetPort: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: keelhub
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: keelhub
      app.kubernetes.io/component: hub
