# Prometheus's alerting rules for "shortq status --all-namespaces --prometheus".
#
# A healthy host has some idle peers without ECN, some lossy clients and some drops. So each rule
# wants a share of the traffic, for some time, and enough traffic for a share to mean something.
groups:
  - name: shortq
    rules:
      - alert: ShortqFlowsStarve
        expr: |
          sum by (instance, algorithm) (avg_over_time(shortq_flows_starving[5m])) > 0.5
          > 0.25 * sum by (instance, algorithm) (avg_over_time(shortq_flows_sending[5m]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over a quarter of the sending flows of {{ $labels.algorithm }} on {{ $labels.instance }} have almost no window.
          action: Look for traffic without ECN in a queue that marks, or for hundreds of flows on one port.
      - alert: ShortqFlowsCompete
        expr: |
          sum by (instance, algorithm) (avg_over_time(shortq_flows_competing[5m])) > 0.5
          > 0.25 * sum by (instance, algorithm) (avg_over_time(shortq_flows_sending[5m]))
        for: 30m
        labels: {severity: info}
        annotations:
          summary: Over a quarter of the sending flows of {{ $labels.algorithm }} on {{ $labels.instance }} no longer keep the queue short.
          action: Give them a queue of their own, or run shortq doctor --peer RECEIVER.
      # The BPF algorithms share one fallback, and so count as one.
      - alert: ShortqFlowsFallBack
        expr: |
          sum by (instance, algorithm) (avg_over_time(shortq_flows_sending_in_fallback[5m])) > 0.5
          > 0.5 * sum by (instance, algorithm) (label_replace(
            sum by (instance, chosen) (label_replace(avg_over_time(shortq_flows_sending[5m]), "chosen", "$1", "algorithm", "(.*)")),
            "algorithm", "$1$2", "chosen", "(bpf)_.*|(.*)"))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Most of the sending flows of {{ $labels.algorithm }} on {{ $labels.instance }} run Reno in its place.
          action: Run shortq doctor --peer RECEIVER, or give peers that will not change their old algorithm by a rule.
      - alert: ShortqReflectorAtItsLimit
        expr: |
          sum by (instance) (rate(shortq_scout_rate_limited_total[5m]))
          > 0.01 * sum by (instance) (rate(shortq_scout_reflected_total[5m]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The reflector on {{ $labels.instance }} drops over 1% of the Scouts.
          action: Raise scout.reflect_rate, or narrow scout.reflect_from.
      # Without marks, drops are how TCP finds its rate. A port that has queues is judged by them.
      - alert: ShortqPortDrops
        expr: |
          rate(shortq_port_drops_total[5m]) > 1 > 0.05 * rate(shortq_port_packets_total[5m])
          or
          rate(shortq_port_drops_total[5m]) > 1 > 0.001 * rate(shortq_port_packets_total[5m])
          and rate(shortq_port_marks_total[5m]) > 0
          unless ignoring (queue) shortq_class_packets_total
          or
          rate(shortq_class_drops_total[5m]) > 1 > 0.001 * rate(shortq_class_packets_total[5m])
          and rate(shortq_class_marks_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The port {{ $labels.device }} of {{ $labels.instance }} drops over 0.1% of a marking queue's packets, or 5% of all.
          action: Compare its buffer and threshold with shortq plan.
