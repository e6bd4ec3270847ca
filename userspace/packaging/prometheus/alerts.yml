# SPDX-License-Identifier: GPL-2.0-only
# Alert rules for the metrics of `hybridctl stats --prometheus`.
groups:
  - name: dm-hybrid
    rules:
      - alert: HybridDataAtRisk
        expr: dm_hybrid_state{state=~"disk-errors|damaged|rescuing|flash-lost|failed"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.name }} is in state {{ $labels.state }}"

      - alert: HybridNotStarted
        expr: dm_hybrid_state{state="waiting"} == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.name }} has not started"

      - alert: HybridWithoutFlash
        expr: dm_hybrid_state{state=~"disk-only|bare"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.name }} runs on its disk alone"

      - alert: HybridMirrorDegraded
        expr: dm_hybrid_warning{warning="mirror-degraded"} == 1
        labels:
          severity: critical
        annotations:
          summary: "The array under the flash of {{ $labels.name }} is degraded"

      - alert: HybridDirtyDataOverdue
        expr: dm_hybrid_warning{warning="dirty-overdue"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "The disk of {{ $labels.name }} lacks data that is well past its age limit"

      - alert: HybridFlashCrowded
        expr: dm_hybrid_warning{warning="crowded"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "The data of absent disks leaves {{ $labels.name }} no room on its flash"

      - alert: HybridFlashWorn
        expr: dm_hybrid_warning{warning="flash-worn"} == 1
        labels:
          severity: warning
        annotations:
          summary: "The flash of {{ $labels.name }} is near the end of its life"

      # A flash that lives on its budget crosses the line again and again.
      - alert: HybridWearBudgetSpent
        expr: max_over_time(dm_hybrid_warning{warning="wear-budget"}[1h]) == 1
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.name }} spares its flash, to keep to its wear budget"

      - alert: HybridMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?dm-hybrid.prom"} > 600
        labels:
          severity: warning
        annotations:
          summary: "The metrics of dm-hybrid are no longer written"
