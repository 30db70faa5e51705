apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: notifier
spec:
  scaleTargetRef: { name: notifier }
  # Never zero: the notifier itself reports the backlog.
  minReplicaCount: 2
  maxReplicaCount: 10
  # Every replica reports the same totals, hence `max`. The trigger that asks for more replicas wins.
  triggers:
    # A job leaves RabbitMQ as soon as it is stored, so this is what grows when sending falls behind.
    - type: prometheus
      name: due-deliveries
      metadata:
        serverAddress: http://prometheus.monitoring:9090
        query: sum(max by (channel) (gatelatch_pending_deliveries{state="due"}))
        threshold: "100"
    # This grows when storing falls behind.
    - type: prometheus
      name: queued-jobs
      metadata:
        serverAddress: http://prometheus.monitoring:9090
        query: sum(max by (queue) (gatelatch_queued_jobs{state="ready", queue=~"email|sms|webhook"}))
        threshold: "500"
