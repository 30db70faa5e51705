# What every service may do. All else is refused, unless a policy below allows it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: every-service
spec:
  podSelector:
    matchLabels: { app: gatelatch }
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
      ports: [{ port: 9090 }]
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    # RabbitMQ. Add a `to` for your servers, here and for PostgreSQL and Redis below.
    - ports: [{ port: 5671 }, { port: 5672 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gateway
spec:
  podSelector:
    matchLabels: { app: gatelatch, component: gateway }
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ port: 8090 }]
  egress:
    - to:
        - podSelector:
            matchLabels: { app: gatelatch }
      ports: [{ port: 8090 }]
    - ports: [{ port: 6379 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: behind-the-gateway
spec:
  podSelector:
    matchLabels: { app: gatelatch }
    matchExpressions:
      - { key: component, operator: In, values: [identity, challenges, control] }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: gatelatch, component: gateway }
      ports: [{ port: 8090 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: to-postgresql
spec:
  podSelector:
    matchLabels: { app: gatelatch }
    matchExpressions:
      - { key: component, operator: In, values: [identity, challenges, control, notifier] }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 5432 }]
---
# Social sign-in, mail, SMS and webhooks: public addresses only.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: to-providers
spec:
  podSelector:
    matchLabels: { app: gatelatch }
    matchExpressions:
      - { key: component, operator: In, values: [identity, notifier] }
  policyTypes: [Egress]
  egress:
    - to:
        - ipBlock:
            cidr: 0.0.0.0/0
            except: [10.0.0.0/8, 100.64.0.0/10, 169.254.0.0/16, 172.16.0.0/12, 192.168.0.0/16]
        - ipBlock:
            cidr: 2000::/3
