apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: gatelatch
resources:
  - config.yaml
  - gateway.yaml
  - identity.yaml
  - challenges.yaml
  - control.yaml
  - notifier.yaml
  - notifier-scaling.yaml
  - network-policies.yaml
images:
  - name: gatelatch
    newName: registry.example.com/gatelatch
