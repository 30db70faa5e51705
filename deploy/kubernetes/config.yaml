# The master key and the URLs that hold passwords go in the Secret `gatelatch`: see docs/deployment.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: gatelatch
data:
  GATELATCH_PUBLIC_URL: https://auth.example.com
  GATELATCH_IDENTITY_URL: http://identity:8090
  GATELATCH_CHALLENGES_URL: http://challenges:8090
  GATELATCH_CONTROL_URL: http://control:8090
  GATELATCH_DATABASE_CONNECTIONS: "15"
