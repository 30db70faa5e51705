apiVersion: apps/v1
kind: Deployment
metadata:
  name: identity
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app: gatelatch, component: identity }
  template:
    metadata:
      labels: { app: gatelatch, component: identity }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9090" }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app: gatelatch, component: identity }
      containers:
        - name: identity
          image: gatelatch:0.1.0
          args: [gatelatch, serve, identity]
          envFrom:
            - configMapRef: { name: gatelatch }
            - secretRef: { name: gatelatch }
          ports:
            - { name: main, containerPort: 8090 }
            - { name: metrics, containerPort: 9090 }
          startupProbe:
            httpGet: { path: /health, port: metrics }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: { path: /health, port: metrics }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /ready, port: metrics }
            periodSeconds: 5
            timeoutSeconds: 4
          lifecycle:
            # Until the Service has stopped sending new connections here.
            preStop:
              sleep: { seconds: 5 }
          resources:
            requests: { cpu: "1", memory: 384Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: identity
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: gatelatch, component: identity }
---
apiVersion: v1
kind: Service
metadata:
  name: identity
spec:
  selector: { app: gatelatch, component: identity }
  ports:
    - { name: http, port: 8090, targetPort: main }
