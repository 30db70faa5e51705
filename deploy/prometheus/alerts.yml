# docs/monitoring.md says what to do about each.
groups:
  - name: gatelatch
    rules:
      - alert: GatelatchServiceDown
        expr: |
          absent(gatelatch_service_up{service="gateway"})
          or absent(gatelatch_service_up{service="identity"})
          or absent(gatelatch_service_up{service="challenges"})
          or absent(gatelatch_service_up{service="control"})
          or absent(gatelatch_service_up{service="notifier"})
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "No replica of {{ $labels.service }} is running."

      - alert: GatelatchDependencyDown
        expr: min by (dependency) (gatelatch_dependency_up) == 0
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "A process cannot reach the {{ $labels.dependency }}."

      - alert: GatelatchRedisDown
        expr: sum(increase(gatelatch_redis_failures_total[2m])) > 0
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "Gateways count their limits in memory."

      - alert: GatelatchServerErrors
        expr: |
          sum(rate(gatelatch_http_requests_total{service="gateway", status=~"5.."}[5m]))
          / sum(rate(gatelatch_http_requests_total{service="gateway"}[5m])) > 0.02
        for: 5m
        labels: { severity: page }
        annotations:
          summary: "Over 2% of requests get a 5xx."

      - alert: GatelatchSlowRequests
        expr: |
          histogram_quantile(0.95, sum by (le) (
            rate(gatelatch_http_request_seconds_bucket{service="gateway", route!~".* /admin/.*"}[5m])
          )) > 1
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "Over 5% of requests take more than a second."

      - alert: GatelatchHashQueueFull
        expr: sum(rate(gatelatch_hash_refusals_total[5m])) > 0.1
        for: 5m
        labels: { severity: page }
        annotations:
          summary: "Password sign-ins are refused for lack of CPU."

      - alert: GatelatchPoolExhausted
        expr: avg_over_time(gatelatch_pool_connections_in_use[5m]) / gatelatch_pool_connections_limit > 0.9
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.instance }} uses nearly all of its database connections."

      - alert: GatelatchOutboxStuck
        expr: max(gatelatch_outbox_age_seconds) > 60
        for: 2m
        labels: { severity: page }
        annotations:
          summary: "Messages have waited in an outbox for over a minute."

      - alert: GatelatchDeliveryBacklog
        expr: max by (channel) (gatelatch_pending_deliveries{state="due"}) > 500
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "The notifier is behind with {{ $labels.channel }}."

      - alert: GatelatchDeliveriesFailing
        expr: |
          sum by (channel) (increase(gatelatch_deliveries_total{channel!="webhook", outcome!="sent"}[5m])) >= 5
          and
          sum by (channel) (rate(gatelatch_deliveries_total{outcome!="sent"}[5m]))
          / sum by (channel) (rate(gatelatch_deliveries_total[5m])) > 0.25
        for: 5m
        labels: { severity: page }
        annotations:
          summary: "Over a quarter of the attempts by {{ $labels.channel }} do not go out."

      - alert: GatelatchSlowDelivery
        expr: |
          histogram_quantile(0.95, sum by (channel, le) (
            rate(gatelatch_delivery_seconds_bucket{channel!="webhook"}[5m])
          )) > 30
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "Links and codes by {{ $labels.channel }} take over 30 seconds."

      - alert: GatelatchProviderRefusesAccount
        expr: sum by (provider) (increase(gatelatch_provider_errors_total{kind="account", provider!~"own-.*"}[15m])) > 0
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.provider }} refuses the operator's account."

      - alert: GatelatchDeadLetters
        expr: max by (channel) (gatelatch_dead_letters{channel!="webhook"}) > 20
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "Over 20 failed messages by {{ $labels.channel }} can still be replayed."

      - alert: GatelatchDeadJobs
        expr: max by (queue) (gatelatch_queued_jobs{state="dead"}) > 0
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "Jobs of the queue {{ $labels.queue }} could not be handled."

      - alert: GatelatchPasswordGuessing
        expr: |
          sum(rate(gatelatch_sign_ins_total{method="password", outcome="failed"}[5m])) > 1
          and
          sum(rate(gatelatch_sign_ins_total{method="password", outcome="failed"}[5m]))
          / sum(rate(gatelatch_sign_ins_total{method="password"}[5m])) > 0.5
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "Most passwords are wrong, at over one a second."

      - alert: GatelatchRefreshTokenReuse
        expr: sum(increase(gatelatch_refresh_token_reuse_total[15m])) > 10
        labels: { severity: ticket }
        annotations:
          summary: "Many sessions were ended because a spent refresh token came back."

      - alert: GatelatchSmsPumping
        expr: sum by (cause) (increase(gatelatch_sms_refusals_total{cause=~"breaker|budget"}[15m])) > 0
        labels: { severity: ticket }
        annotations:
          summary: "Texts are refused by a project's {{ $labels.cause }}."
