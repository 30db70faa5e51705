apiVersion: apps/v1
kind: Deployment
metadata:
  name: gateway
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app: gatelatch, component: gateway }
  template:
    metadata:
      labels: { app: gatelatch, component: gateway }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9090" }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app: gatelatch, component: gateway }
      containers:
        - name: gateway
          image: gatelatch:0.1.0
          args: [gatelatch, serve, gateway]
          envFrom:
            - configMapRef: { name: gatelatch }
            - secretRef: { name: gatelatch }
          env:
            - { name: GATELATCH_DATABASE_URL, value: "" }
            - { name: GATELATCH_TLS_CERT, value: /tls/tls.crt }
            - { name: GATELATCH_TLS_KEY, value: /tls/tls.key }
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
            requests: { cpu: 500m, memory: 192Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            - { name: tls, mountPath: /tls, readOnly: true }
      volumes:
        - { name: tmp, emptyDir: {} }
        - name: tls
          secret: { secretName: gatelatch-tls, defaultMode: 288 } # 0440
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: gatelatch, component: gateway }
---
apiVersion: v1
kind: Service
metadata:
  name: gateway
spec:
  type: LoadBalancer
  externalTrafficPolicy: Local # Keeps the client's address, which the limits count by.
  selector: { app: gatelatch, component: gateway }
  ports:
    - { name: https, port: 443, targetPort: main }
