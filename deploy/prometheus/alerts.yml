# Every worker reports the figures of the whole service, so workers are merged with max.
# docs/operate/monitoring.md says what to do about each alert.
groups:
  - name: trisent
    rules:
      - alert: TrisentDown
        expr: absent(up{job="trisent"} == 1)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No worker can be scraped.

      - alert: TrisentBackendDown
        expr: max by (backend) (trisent_worker_backend_up) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No worker can reach {{ $labels.backend }}.

      - alert: TrisentWorkerUnready
        expr: up{job="trisent"} == 0 or trisent_worker_ready == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Worker {{ $labels.instance }} is not ready.

      - alert: TrisentJobStuck
        expr: trisent_worker_job_stuck == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Job {{ $labels.task }} of worker {{ $labels.instance }} is stuck.

      - alert: TrisentCloseFailing
        expr: max by (subject) (trisent_close_failing) == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Subject {{ $labels.subject | printf "%q" }} cannot close its window.

      - alert: TrisentOutboxStuck
        expr: |
          max(trisent_outbox_records) > 0
          and max(trisent_outbox_records) >= max(trisent_outbox_records offset 5m)
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Results are not being published fast enough.

      - alert: TrisentLagGrowing
        expr: |
          max by (partition) (trisent_lag_offsets) > 0
          and max by (partition) (trisent_lag_offsets)
            >= max by (partition) (trisent_lag_offsets offset 10m)
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Partition {{ $labels.partition }} is not catching up.

      - alert: TrisentIngestPaused
        expr: max(trisent_worker_paused) == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Ingest is waiting for closing and publishing.

      - alert: TrisentWindowOverdue
        expr: |
          time() - max by (subject) (trisent_oldest_open_end_timestamp_seconds) > 3600
          unless time() - max by (subject) (trisent_window_closed_timestamp_seconds) < 1800
          unless max by (subject) (trisent_close_failing) == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Subject {{ $labels.subject | printf "%q" }} has an overdue window.

      - alert: TrisentLimitReached
        expr: |
          max by (reason) (
            rate(trisent_records_rejected_total{reason=~"window_full|too_many_.*"}[15m])
          ) > 0
        labels: { severity: warning }
        annotations:
          summary: Good tweets are being rejected as {{ $labels.reason }}.

      - alert: TrisentDeleteNoticesDropped
        expr: max(rate(trisent_delete_notices_dropped_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: Delete notices are being forgotten early.

      - alert: TrisentManyRejected
        expr: |
          sum(max by (reason) (rate(trisent_records_rejected_total[10m])))
            > 0.05 * max(rate(trisent_tweets_accepted_total[10m]))
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: More than 5 records are rejected for every 100 tweets accepted.

      - alert: TrisentManyLate
        expr: |
          max(trisent_tweets_late_total) - max(trisent_tweets_late_total offset 1d)
            > 0.05 * (max(trisent_tweets_scored_total) - max(trisent_tweets_scored_total offset 1d))
            > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: More than 5% of the tweets scored in the last day were late.

      - alert: TrisentLanguageModelUnavailable
        expr: max by (subject) (trisent_notice{code="llm_unavailable"}) == 1
        labels: { severity: warning }
        annotations:
          summary: Subject {{ $labels.subject | printf "%q" }} closed a window without its language model.

      # Looking back a day keeps it firing for a collector that has died.
      - alert: TrisentCollectorSilent
        expr: |
          time() - max by (source, feed) (
            max_over_time(trisent_collector_heard_timestamp_seconds[1d])
          ) > 600
        labels: { severity: warning }
        annotations:
          summary: Nothing has been collected from {{ $labels.feed | printf "%q" }} for 10 minutes.

      # A gap is mostly found at a start, before the first scrape, so a new series counts too.
      - alert: TrisentCollectorGap
        expr: |
          max by (source) (
            trisent_collector_gap_seconds_total > 0
            unless trisent_collector_gap_seconds_total == trisent_collector_gap_seconds_total offset 1h
          )
        labels: { severity: warning }
        annotations:
          summary: Posts are missing from {{ $labels.source }}, which no longer had them.

      - alert: TrisentNoTweets
        expr: max(trisent_tweets_accepted_total) == max(trisent_tweets_accepted_total offset 1h)
        for: 5m
        labels: { severity: info }
        annotations:
          summary: No tweet has been accepted for an hour.

      - alert: TrisentSeedsUnseen
        expr: max by (subject) (trisent_unseen_seeds) > 0
        for: 1h
        labels: { severity: info }
        annotations:
          summary: Subject {{ $labels.subject | printf "%q" }} has seeds that never occur.

      - alert: TrisentResultsInDoubt
        expr: |
          max by (subject, code) (
            trisent_notice{code=~"undecided|unsettled|weak_seeds|no_lexicon"}
          ) == 1
        for: 3d
        labels: { severity: info }
        annotations:
          summary: Subject {{ $labels.subject | printf "%q" }} keeps its notice {{ $labels.code }}.

      # These two are news, and no fault. Each lasts until the next window closes.
      - alert: TrisentShareMoved
        expr: max by (subject) (trisent_notice{code="share_moved"}) == 1
        labels: { severity: info, kind: opinion }
        annotations:
          summary: Opinion on {{ $labels.subject | printf "%q" }} has moved beyond its intervals.

      - alert: TrisentVolumeSpike
        expr: max by (subject) (trisent_notice_tweets{code="volume_spike"}) > 0
        labels: { severity: info, kind: opinion }
        annotations:
          summary: Subject {{ $labels.subject | printf "%q" }} had {{ $value }} tweets, far more than usual.
