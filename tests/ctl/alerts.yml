# SPDX-License-Identifier: GPL-2.0-only
# For `promtool test rules`. The test adds the series: what sample_metrics.c prints.
rule_files:
  - alerts.yml
tests:
  - interval: 1m
    promql_expr_test:
      - expr: count by (alertname, name) (ALERTS{alertstate="firing"})
        eval_time: 11m
        exp_samples:
          - { labels: '{alertname="HybridDataAtRisk", name="a\"b\\c?"}', value: 1 }
          - { labels: '{alertname="HybridNotStarted", name="late"}', value: 1 }
          - { labels: '{alertname="HybridWithoutFlash", name="left"}', value: 1 }
          - { labels: '{alertname="HybridDirtyDataOverdue", name="spent"}', value: 1 }
          - { labels: '{alertname="HybridFlashWorn", name="spent"}', value: 1 }
          - { labels: '{alertname="HybridFlashWorn", name="hurried"}', value: 1 }
          - { labels: '{alertname="HybridWearBudgetSpent", name="spent"}', value: 1 }
          - { labels: '{alertname="HybridMirrorDegraded", name="mirrored"}', value: 1 }
          - { labels: '{alertname="HybridMetricsStale"}', value: 1 }
    input_series:
      - { series: 'dm_hybrid_warning{name="mirrored",warning="mirror-degraded"}', values: 1+0x11 }
      - { series: 'node_textfile_mtime_seconds{file="/var/dm-hybrid.prom"}', values: 0+0x11 }
