# promtool test rules deploy/prometheus/alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one worker is lost, then the other
    interval: 1m
    input_series:
      - { series: 'up{job="trisent",instance="a"}', values: 1x2 0x17 stale }
      - { series: 'up{job="trisent",instance="b"}', values: 1x20 stale }
      - { series: 'trisent_worker_ready{instance="b"}', values: 1 0 0 1x17 }
    alert_rule_test:
      - { eval_time: 6m, alertname: TrisentWorkerUnready }
      - { eval_time: 15m, alertname: TrisentDown }
      - eval_time: 15m
        alertname: TrisentWorkerUnready
        exp_alerts:
          - exp_labels: { severity: warning, job: trisent, instance: a }
            exp_annotations: { summary: Worker a is not ready. }
      - eval_time: 25m
        alertname: TrisentDown
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: No worker can be scraped. }

  - name: a backend is down only if no worker reaches it
    interval: 1m
    input_series:
      - { series: 'trisent_worker_backend_up{instance="a",backend="kafka"}', values: 0x10 }
      - { series: 'trisent_worker_backend_up{instance="b",backend="kafka"}', values: 1x10 }
      - { series: 'trisent_worker_backend_up{instance="a",backend="redis"}', values: 0x10 }
      - { series: 'trisent_worker_backend_up{instance="b",backend="redis"}', values: 0x10 }
      - { series: 'trisent_worker_ready{instance="a"}', values: 0x10 }
    alert_rule_test:
      - eval_time: 6m
        alertname: TrisentBackendDown
        exp_alerts:
          - exp_labels: { severity: critical, backend: redis }
            exp_annotations: { summary: No worker can reach redis. }
      - eval_time: 6m
        alertname: TrisentWorkerUnready
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: Worker a is not ready. }

  - name: a failure is one alert, which outlasts a change of workers
    interval: 1m
    input_series:
      - { series: 'trisent_close_failing{instance="a",subject="s"}', values: 1x3 stale }
      - { series: 'trisent_close_failing{instance="b",subject="s"}', values: _x3 1x5 }
      - { series: 'trisent_close_failing{instance="c",subject="s"}', values: _x3 1x5 }
      - { series: 'trisent_close_failing{instance="c",subject="fine"}', values: 0x8 }
    alert_rule_test:
      - eval_time: 6m
        alertname: TrisentCloseFailing
        exp_alerts:
          - exp_labels: { severity: critical, subject: s }
            exp_annotations: { summary: Subject "s" cannot close its window. }

  - name: queues that drain are fine, however long; those that stand or grow are not
    interval: 1m
    input_series:
      - { series: trisent_outbox_records, values: 900000-1000x30 870000x30 }
      - { series: 'trisent_lag_offsets{partition="0"}', values: 900000-1000x60 }
      - { series: 'trisent_lag_offsets{partition="1"}', values: 0x30 3x30 }
      - { series: 'trisent_lag_offsets{partition="2"}', values: 0x60 }
      - { series: 'trisent_worker_paused{instance="a"}', values: 0x20 1x40 }
    alert_rule_test:
      - { eval_time: 30m, alertname: TrisentOutboxStuck }
      - { eval_time: 30m, alertname: TrisentLagGrowing }
      - { eval_time: 30m, alertname: TrisentIngestPaused }
      - eval_time: 50m
        alertname: TrisentOutboxStuck
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: Results are not being published fast enough. }
      - eval_time: 50m
        alertname: TrisentLagGrowing
        exp_alerts:
          - exp_labels: { severity: warning, partition: "1" }
            exp_annotations: { summary: Partition 1 is not catching up. }
      - eval_time: 50m
        alertname: TrisentIngestPaused
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Ingest is waiting for closing and publishing. }

  - name: an old window is overdue unless a replay is under way or a failure explains it
    interval: 1m
    input_series:
      - { series: 'trisent_oldest_open_end_timestamp_seconds{subject="stuck"}', values: 0x90 }
      - { series: 'trisent_oldest_open_end_timestamp_seconds{subject="replay"}', values: 0x90 }
      - { series: 'trisent_window_closed_timestamp_seconds{subject="replay"}', values: 0+60x90 }
      - { series: 'trisent_oldest_open_end_timestamp_seconds{subject="failing"}', values: 0x90 }
      - { series: 'trisent_close_failing{subject="failing"}', values: 1x90 }
      - { series: 'trisent_oldest_open_end_timestamp_seconds{subject="today"}', values: 86400x90 }
    alert_rule_test:
      - { eval_time: 60m, alertname: TrisentWindowOverdue }
      - eval_time: 80m
        alertname: TrisentWindowOverdue
        exp_alerts:
          - exp_labels: { severity: warning, subject: stuck }
            exp_annotations: { summary: Subject "stuck" has an overdue window. }

  - name: rejections are not multiplied by workers, nor made up by a worker that joins
    interval: 1m
    input_series:
      - { series: 'trisent_tweets_accepted_total{instance="a"}', values: 0+100x80 }
      - series: trisent_records_rejected_total{instance="a",reason="empty"}
        values: 5000+4x40 5170+10x39
      - series: trisent_records_rejected_total{instance="b",reason="empty"}
        values: _x5 5020+4x35 5170+10x39
      - series: trisent_records_rejected_total{instance="b",reason="window_full"}
        values: _x5 70x69 71x5
    alert_rule_test:
      - { eval_time: 10m, alertname: TrisentLimitReached }
      - { eval_time: 40m, alertname: TrisentManyRejected }
      - { eval_time: 80m, alertname: TrisentNoTweets }
      - eval_time: 70m
        alertname: TrisentManyRejected
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: More than 5 records are rejected for every 100 tweets accepted.
      - eval_time: 78m
        alertname: TrisentLimitReached
        exp_alerts:
          - exp_labels: { severity: warning, reason: window_full }
            exp_annotations: { summary: Good tweets are being rejected as window_full. }

  - name: a day with 1% of late tweets, then one with 10%
    interval: 5m
    input_series:
      - { series: trisent_tweets_scored_total, values: 0x100 1000x287 2000x20 }
      - { series: trisent_tweets_late_total, values: 0x100 10x287 110x20 }
    alert_rule_test:
      - { eval_time: 26h, alertname: TrisentManyLate }
      - eval_time: 33h
        alertname: TrisentManyLate
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: More than 5% of the tweets scored in the last day were late. }

  - name: a stream that stops, and a seed that never occurs
    interval: 1m
    input_series:
      - { series: trisent_tweets_accepted_total, values: 0+10x10 100x70 }
      - { series: 'trisent_unseen_seeds{subject="typo"}', values: 1x80 }
      - { series: 'trisent_unseen_seeds{subject="slow"}', values: 1x30 0x50 }
    alert_rule_test:
      - { eval_time: 69m, alertname: TrisentNoTweets }
      - eval_time: 80m
        alertname: TrisentNoTweets
        exp_alerts:
          - exp_labels: { severity: info }
            exp_annotations: { summary: No tweet has been accepted for an hour. }
      - eval_time: 80m
        alertname: TrisentSeedsUnseen
        exp_alerts:
          - exp_labels: { severity: info, subject: typo }
            exp_annotations: { summary: Subject "typo" has seeds that never occur. }

  - name: a job that stays stuck, and delete notices beyond the limit
    interval: 1m
    input_series:
      - { series: 'trisent_worker_job_stuck{instance="a",task="publish-0"}', values: 0 1x5 }
      - { series: 'trisent_worker_job_stuck{instance="a",task="ingest"}', values: 0 0 0 0 1 0 }
      - { series: trisent_delete_notices_dropped_total, values: 0 0 0 0 50 50 }
    alert_rule_test:
      - { eval_time: 3m, alertname: TrisentDeleteNoticesDropped }
      - eval_time: 4m
        alertname: TrisentJobStuck
        exp_alerts:
          - exp_labels: { severity: critical, instance: a, task: publish-0 }
            exp_annotations: { summary: Job publish-0 of worker a is stuck. }
      - eval_time: 5m
        alertname: TrisentDeleteNoticesDropped
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Delete notices are being forgotten early. }

  - name: a notice that lasts, and one of the first day only
    interval: 4m
    input_series:
      - { series: 'trisent_notice{subject="a",code="undecided"}', values: 1x1100 }
      - { series: 'trisent_notice{subject="b",code="undecided"}', values: 1x360 0x740 }
    alert_rule_test:
      - eval_time: 73h
        alertname: TrisentResultsInDoubt
        exp_alerts:
          - exp_labels: { severity: info, subject: a, code: undecided }
            exp_annotations: { summary: Subject "a" keeps its notice undecided. }

  - name: a share that moves and a burst of tweets, beside a subject that stays as it was
    interval: 1m
    input_series:
      - { series: 'trisent_notice{subject="a",code="share_moved"}', values: 0 0 1 0 }
      - { series: 'trisent_notice{subject="b",code="share_moved"}', values: 0x3 }
      - { series: 'trisent_notice_tweets{subject="a",code="volume_spike"}', values: 0 0 900 0 }
      - { series: 'trisent_notice_tweets{subject="b",code="volume_spike"}', values: 0x3 }
    alert_rule_test:
      - eval_time: 2m
        alertname: TrisentShareMoved
        exp_alerts:
          - exp_labels: { severity: info, kind: opinion, subject: a }
            exp_annotations: { summary: Opinion on "a" has moved beyond its intervals. }
      - eval_time: 2m
        alertname: TrisentVolumeSpike
        exp_alerts:
          - exp_labels: { severity: info, kind: opinion, subject: a }
            exp_annotations: { summary: 'Subject "a" had 900 tweets, far more than usual.' }
      - { eval_time: 3m, alertname: TrisentShareMoved }
      - { eval_time: 3m, alertname: TrisentVolumeSpike }

  - name: a window that closes without its language model, and the next one with it
    interval: 1m
    input_series:
      - { series: 'trisent_notice{subject="a",code="llm_unavailable"}', values: 0 1 0 }
    alert_rule_test:
      - eval_time: 1m
        alertname: TrisentLanguageModelUnavailable
        exp_alerts:
          - exp_labels: { severity: warning, subject: a }
            exp_annotations: { summary: Subject "a" closed a window without its language model. }
      - { eval_time: 2m, alertname: TrisentLanguageModelUnavailable }

  - name: a collector starts with a gap, and later dies
    interval: 1m
    input_series:
      - series: 'trisent_collector_heard_timestamp_seconds{source="x",feed="x"}'
        values: 0+60x70 stale
      - { series: 'trisent_collector_gap_seconds_total{source="x"}', values: 90x70 stale }
    alert_rule_test:
      - eval_time: 5m
        alertname: TrisentCollectorGap
        exp_alerts:
          - exp_labels: { severity: warning, source: x }
            exp_annotations: { summary: "Posts are missing from x, which no longer had them." }
      - { eval_time: 65m, alertname: TrisentCollectorGap }
      - { eval_time: 75m, alertname: TrisentCollectorSilent }
      - eval_time: 90m
        alertname: TrisentCollectorSilent
        exp_alerts:
          - exp_labels: { severity: warning, source: x, feed: x }
            exp_annotations: { summary: Nothing has been collected from "x" for 10 minutes. }
