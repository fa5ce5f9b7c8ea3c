# Prometheus's alerting rules for "shortq status --all-namespaces --prometheus".
groups:
  - name: shortq
    rules:
      - alert: ShortqFlowsStarve
        expr: sum by (instance, algorithm) (shortq_flows_starving) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Flows of {{ $labels.algorithm }} on {{ $labels.instance }} have data, and almost no window.
          action: Look for traffic without ECN in a queue that marks, or for hundreds of flows on one port.
      - alert: ShortqFlowsCompete
        expr: sum by (instance, algorithm) (shortq_flows_competing) > 0
        for: 30m
        labels: {severity: info}
        annotations:
          summary: Flows of {{ $labels.algorithm }} on {{ $labels.instance }} no longer keep the queue short.
          action: Give them a queue of their own, or run shortq doctor --peer RECEIVER.
      - alert: ShortqFlowsFallBack
        expr: sum by (instance, algorithm) (shortq_flows_in_fallback) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Flows of {{ $labels.algorithm }} on {{ $labels.instance }} run their fallback.
          action: Run shortq doctor --peer RECEIVER.
      - alert: ShortqReflectorAtItsLimit
        expr: sum by (instance) (rate(shortq_scout_rate_limited_total[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The reflector on {{ $labels.instance }} drops Scouts.
          action: Raise scout.reflect_rate, or narrow scout.reflect_from.
      - alert: ShortqPortDrops
        expr: rate(shortq_port_drops_total[5m]) > 0.001 * rate(shortq_port_packets_total[5m])
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The port {{ $labels.device }} of {{ $labels.instance }} drops over 0.1% of its packets.
          action: Compare its buffer and threshold with shortq plan.
