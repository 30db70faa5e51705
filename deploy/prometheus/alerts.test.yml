# promtool test rules deploy/prometheus/alerts.test.yml
# In each case all is well for 15 minutes, and then it is not.
rule_files: [alerts.yml]
tests:
  - name: "one service loses its last replica"
    interval: 1m
    input_series:
      - { series: 'gatelatch_service_up{service="gateway"}', values: 1x30 }
      - { series: 'gatelatch_service_up{service="identity"}', values: 1x30 }
      - { series: 'gatelatch_service_up{service="challenges"}', values: 1x30 }
      - { series: 'gatelatch_service_up{service="control"}', values: 1x30 }
      - { series: 'gatelatch_service_up{service="notifier"}', values: 1x14 stale }
    alert_rule_test:
      - { alertname: GatelatchServiceDown, eval_time: 14m }
      - alertname: GatelatchServiceDown
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: page, service: notifier }
            exp_annotations: { summary: "No replica of notifier is running." }

  - name: "one process of two loses the broker"
    interval: 1m
    input_series:
      - { series: 'gatelatch_dependency_up{dependency="broker",instance="a"}', values: 1x14 0x15 }
      - { series: 'gatelatch_dependency_up{dependency="broker",instance="b"}', values: 1x30 }
    alert_rule_test:
      - { alertname: GatelatchDependencyDown, eval_time: 14m }
      - alertname: GatelatchDependencyDown
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: page, dependency: broker }
            exp_annotations: { summary: "A process cannot reach the broker." }

  - name: "Redis keeps failing, after one slip that does not count"
    interval: 1m
    input_series:
      - { series: 'gatelatch_redis_failures_total', values: 0x4 1x9 1+20x15 }
    alert_rule_test:
      - { alertname: GatelatchRedisDown, eval_time: 14m }
      - alertname: GatelatchRedisDown
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket }
            exp_annotations: { summary: "Gateways count their limits in memory." }

  - name: "5xx replies grow, while 4xx replies do not count"
    interval: 1m
    input_series:
      - { series: 'gatelatch_http_requests_total{service="gateway",status="200"}', values: 0+1000x30 }
      - { series: 'gatelatch_http_requests_total{service="gateway",status="401"}', values: 0+500x30 }
      - { series: 'gatelatch_http_requests_total{service="gateway",status="503"}', values: 0+1x14 15+100x15 }
    alert_rule_test:
      - { alertname: GatelatchServerErrors, eval_time: 14m }
      - alertname: GatelatchServerErrors
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: page }
            exp_annotations: { summary: "Over 2% of requests get a 5xx." }

  - name: "half of the requests turn slow"
    interval: 1m
    input_series:
      - { series: 'gatelatch_http_request_seconds_bucket{service="gateway",route="POST /client/auth/refresh",le="1.0"}', values: 0+100x14 1400+50x15 }
      - { series: 'gatelatch_http_request_seconds_bucket{service="gateway",route="POST /client/auth/refresh",le="2.5"}', values: 0+100x30 }
      - { series: 'gatelatch_http_request_seconds_bucket{service="gateway",route="POST /client/auth/refresh",le="+Inf"}', values: 0+100x30 }
    alert_rule_test:
      - { alertname: GatelatchSlowRequests, eval_time: 14m }
      - alertname: GatelatchSlowRequests
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket }
            exp_annotations: { summary: "Over 5% of requests take more than a second." }

  - name: "passwords are shed"
    interval: 1m
    input_series:
      - { series: 'gatelatch_hash_refusals_total', values: 0x14 0+60x15 }
    alert_rule_test:
      - { alertname: GatelatchHashQueueFull, eval_time: 14m }
      - alertname: GatelatchHashQueueFull
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: page }
            exp_annotations: { summary: "Password sign-ins are refused for lack of CPU." }

  - name: "a pool fills, beside a gateway that has none"
    interval: 1m
    input_series:
      - { series: 'gatelatch_pool_connections_in_use{instance="a"}', values: 5x14 20x15 }
      - { series: 'gatelatch_pool_connections_limit{instance="a"}', values: 20x30 }
      - { series: 'gatelatch_pool_connections_in_use{instance="gateway"}', values: 0x30 }
      - { series: 'gatelatch_pool_connections_limit{instance="gateway"}', values: 0x30 }
    alert_rule_test:
      - { alertname: GatelatchPoolExhausted, eval_time: 14m }
      - alertname: GatelatchPoolExhausted
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket, instance: a }
            exp_annotations: { summary: "a uses nearly all of its database connections." }

  - name: "an outbox is not relayed"
    interval: 1m
    input_series:
      - { series: 'gatelatch_outbox_age_seconds', values: 2x14 60+60x15 }
    alert_rule_test:
      - { alertname: GatelatchOutboxStuck, eval_time: 14m }
      - alertname: GatelatchOutboxStuck
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: page }
            exp_annotations: { summary: "Messages have waited in an outbox for over a minute." }

  - name: "the backlog grows, and two replicas' reports of it are not added up"
    interval: 1m
    input_series:
      - { series: 'gatelatch_pending_deliveries{channel="email",state="due",instance="a"}', values: 300x14 900x15 }
      - { series: 'gatelatch_pending_deliveries{channel="email",state="due",instance="b"}', values: 300x14 900x15 }
    alert_rule_test:
      - { alertname: GatelatchDeliveryBacklog, eval_time: 14m }
      - alertname: GatelatchDeliveryBacklog
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket, channel: email }
            exp_annotations: { summary: "The notifier is behind with email." }

  - name: "mail stops going out, while a project's broken webhook does not count"
    interval: 1m
    input_series:
      - { series: 'gatelatch_deliveries_total{channel="email",provider="smtp-1",outcome="sent"}', values: 0+100x14 1400x15 }
      - { series: 'gatelatch_deliveries_total{channel="email",provider="smtp-1",outcome="retried"}', values: 0+2x14 28+100x15 }
      - { series: 'gatelatch_deliveries_total{channel="webhook",provider="none",outcome="retried"}', values: 0+100x30 }
    alert_rule_test:
      - { alertname: GatelatchDeliveriesFailing, eval_time: 14m }
      - alertname: GatelatchDeliveriesFailing
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: page, channel: email }
            exp_annotations: { summary: "Over a quarter of the attempts by email do not go out." }

  - name: "half of the texts are late"
    interval: 1m
    input_series:
      - { series: 'gatelatch_delivery_seconds_bucket{channel="sms",le="30.0"}', values: 0+100x14 1400+50x15 }
      - { series: 'gatelatch_delivery_seconds_bucket{channel="sms",le="60.0"}', values: 0+100x30 }
      - { series: 'gatelatch_delivery_seconds_bucket{channel="sms",le="+Inf"}', values: 0+100x30 }
    alert_rule_test:
      - { alertname: GatelatchSlowDelivery, eval_time: 14m }
      - alertname: GatelatchSlowDelivery
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket, channel: sms }
            exp_annotations: { summary: "Links and codes by sms take over 30 seconds." }

  - name: "the operator's account is refused, while a project's own does not count"
    interval: 1m
    input_series:
      - { series: 'gatelatch_provider_errors_total{kind="account",provider="twilio-1"}', values: 0x14 1+1x15 }
      - { series: 'gatelatch_provider_errors_total{kind="account",provider="own-twilio-1"}', values: 0+1x30 }
    alert_rule_test:
      - { alertname: GatelatchProviderRefusesAccount, eval_time: 14m }
      - alertname: GatelatchProviderRefusesAccount
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket, provider: twilio-1 }
            exp_annotations: { summary: "twilio-1 refuses the operator's account." }

  - name: "dead letters pile up"
    interval: 1m
    input_series:
      - { series: 'gatelatch_dead_letters{channel="email"}', values: 3x14 40x15 }
    alert_rule_test:
      - { alertname: GatelatchDeadLetters, eval_time: 14m }
      - alertname: GatelatchDeadLetters
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket, channel: email }
            exp_annotations: { summary: "Over 20 failed messages by email can still be replayed." }

  - name: "a job dies"
    interval: 1m
    input_series:
      - { series: 'gatelatch_queued_jobs{queue="email",state="dead"}', values: 0x14 1x15 }
      - { series: 'gatelatch_queued_jobs{queue="email",state="ready"}', values: 9x30 }
    alert_rule_test:
      - { alertname: GatelatchDeadJobs, eval_time: 14m }
      - alertname: GatelatchDeadJobs
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket, queue: email }
            exp_annotations: { summary: "Jobs of the queue email could not be handled." }

  - name: "wrong passwords come to outnumber right ones"
    interval: 1m
    input_series:
      - { series: 'gatelatch_sign_ins_total{method="password",outcome="failed"}', values: 0+100x14 1400+3000x15 }
      - { series: 'gatelatch_sign_ins_total{method="password",outcome="succeeded"}', values: 0+1000x30 }
    alert_rule_test:
      - { alertname: GatelatchPasswordGuessing, eval_time: 14m }
      - alertname: GatelatchPasswordGuessing
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket }
            exp_annotations: { summary: "Most passwords are wrong, at over one a second." }

  - name: "many spent tokens come back"
    interval: 1m
    input_series:
      - { series: 'gatelatch_refresh_token_reuse_total', values: 0x4 1x9 1+2x15 }
    alert_rule_test:
      - { alertname: GatelatchRefreshTokenReuse, eval_time: 14m }
      - alertname: GatelatchRefreshTokenReuse
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket }
            exp_annotations: { summary: "Many sessions were ended because a spent refresh token came back." }

  - name: "a budget is used up"
    interval: 1m
    input_series:
      - { series: 'gatelatch_sms_refusals_total{cause="budget"}', values: 0x14 1+1x15 }
      - { series: 'gatelatch_sms_refusals_total{cause="country"}', values: 0+1x30 }
    alert_rule_test:
      - { alertname: GatelatchSmsPumping, eval_time: 14m }
      - alertname: GatelatchSmsPumping
        eval_time: 29m
        exp_alerts:
          - exp_labels: { severity: ticket, cause: budget }
            exp_annotations: { summary: "Texts are refused by a project's budget." }
