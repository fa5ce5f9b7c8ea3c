# For "promtool test rules".
rule_files: [../packaging/alerts.yml]
tests:
  - name: each lasting fault fires its alert
    interval: 1m
    input_series:
      - {series: 'shortq_flows_sending{instance="starved",algorithm="dctcp"}', values: 4x45}
      - {series: 'shortq_flows_starving{instance="starved",algorithm="dctcp"}', values: 2x45}
      - {series: 'shortq_flows_sending{instance="competing",algorithm="rtcp"}', values: 1x45}
      - {series: 'shortq_flows_competing{instance="competing",algorithm="rtcp"}', values: 1x45}
      - {series: 'shortq_flows_sending{instance="fallen",algorithm="lanes"}', values: 3x45}
      - {series: 'shortq_flows_sending_in_fallback{instance="fallen",algorithm="lanes"}', values: 2x45}
      - {series: 'shortq_scout_reflected_total{instance="flooded"}', values: 0+60000x45}
      - {series: 'shortq_scout_rate_limited_total{instance="flooded"}', values: 0+6000x45}
      - {series: 'shortq_port_packets_total{instance="marking",device="eth0"}', values: 0+1000000x45}
      - {series: 'shortq_port_drops_total{instance="marking",device="eth0"}', values: 0+2000x45}
      - {series: 'shortq_port_marks_total{instance="marking",device="eth0"}', values: 0+9000x45}
      - {series: 'shortq_port_packets_total{instance="plain",device="eth0"}', values: 0+1000000x45}
      - {series: 'shortq_port_drops_total{instance="plain",device="eth0"}', values: 0+90000x45}
      - {series: 'shortq_port_marks_total{instance="plain",device="eth0"}', values: 0+0x45}
      - {series: 'shortq_port_packets_total{instance="queues",device="eth0"}', values: 0+2000000x45}
      - {series: 'shortq_port_drops_total{instance="queues",device="eth0"}', values: 0+2000x45}
      - {series: 'shortq_port_marks_total{instance="queues",device="eth0"}', values: 0+9000x45}
      - {series: 'shortq_class_packets_total{instance="queues",device="eth0",queue="modern"}', values: 0+1000000x45}
      - {series: 'shortq_class_drops_total{instance="queues",device="eth0",queue="modern"}', values: 0+2000x45}
      - {series: 'shortq_class_marks_total{instance="queues",device="eth0",queue="modern"}', values: 0+9000x45}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="ShortqFlowsStarve",instance="starved"}', value: 1}
          - {labels: '{alertname="ShortqFlowsCompete",instance="competing"}', value: 1}
          - {labels: '{alertname="ShortqFlowsFallBack",instance="fallen"}', value: 1}
          - {labels: '{alertname="ShortqReflectorAtItsLimit",instance="flooded"}', value: 1}
          - {labels: '{alertname="ShortqPortDrops",instance="marking"}', value: 1}
          - {labels: '{alertname="ShortqPortDrops",instance="plain"}', value: 1}
          - {labels: '{alertname="ShortqPortDrops",instance="queues"}', value: 1}
  - name: none ever fires on a healthy host
    interval: 1m
    input_series:
      # One idle connection from a CUBIC peer.
      - {series: 'shortq_flows_in_fallback{instance="idle",algorithm="lanes"}', values: 1x45}
      - {series: 'shortq_flows_sending{instance="idle",algorithm="lanes"}', values: 0x45}
      - {series: 'shortq_flows_sending_in_fallback{instance="idle",algorithm="lanes"}', values: 0x45}
      # A few busy peers without ECN, a few lossy clients, and a few neighbours.
      - {series: 'shortq_flows_sending{instance="busy",algorithm="dwtcp"}', values: 40x45}
      - {series: 'shortq_flows_sending_in_fallback{instance="busy",algorithm="dwtcp"}', values: 3x45}
      - {series: 'shortq_flows_starving{instance="busy",algorithm="dwtcp"}', values: 2x45}
      - {series: 'shortq_flows_competing{instance="busy",algorithm="dwtcp"}', values: 2x45}
      - {series: 'shortq_flows_sending{instance="busy",algorithm="bpf_lanes"}', values: 40x45}
      - {series: 'shortq_flows_sending{instance="busy",algorithm="bpf"}', values: 3x45}
      - {series: 'shortq_flows_sending_in_fallback{instance="busy",algorithm="bpf"}', values: 3x45}
      # Trouble that passes.
      - {series: 'shortq_flows_sending{instance="brief",algorithm="dwtcp"}', values: 0x20 9x4 0x20}
      - {series: 'shortq_flows_sending_in_fallback{instance="brief",algorithm="dwtcp"}', values: 0x20 9x4 0x20}
      - {series: 'shortq_flows_starving{instance="brief",algorithm="dwtcp"}', values: 0x20 9x4 0x20}
      - {series: 'shortq_flows_competing{instance="brief",algorithm="dwtcp"}', values: 0x20 9x4 0x20}
      # A Scout too many now and then.
      - {series: 'shortq_scout_reflected_total{instance="bursts"}', values: 0+60000x45}
      - {series: 'shortq_scout_rate_limited_total{instance="bursts"}', values: 0+5x45}
      # CUBIC fills a port that does not mark, or its own queue beside one that does.
      - {series: 'shortq_port_packets_total{instance="cubic",device="eth0"}', values: 0+1000000x45}
      - {series: 'shortq_port_drops_total{instance="cubic",device="eth0"}', values: 0+10000x45}
      - {series: 'shortq_port_marks_total{instance="cubic",device="eth0"}', values: 0+0x45}
      - {series: 'shortq_port_packets_total{instance="mixed",device="eth0"}', values: 0+2000000x45}
      - {series: 'shortq_port_drops_total{instance="mixed",device="eth0"}', values: 0+10000x45}
      - {series: 'shortq_port_marks_total{instance="mixed",device="eth0"}', values: 0+9000x45}
      - {series: 'shortq_class_packets_total{instance="mixed",device="eth0",queue="legacy"}', values: 0+1000000x45}
      - {series: 'shortq_class_drops_total{instance="mixed",device="eth0",queue="legacy"}', values: 0+10000x45}
      - {series: 'shortq_class_marks_total{instance="mixed",device="eth0",queue="legacy"}', values: 0+0x45}
      - {series: 'shortq_class_packets_total{instance="mixed",device="eth0",queue="modern"}', values: 0+1000000x45}
      - {series: 'shortq_class_drops_total{instance="mixed",device="eth0",queue="modern"}', values: 0+0x45}
      - {series: 'shortq_class_marks_total{instance="mixed",device="eth0",queue="modern"}', values: 0+9000x45}
      # A port that is all but idle.
      - {series: 'shortq_port_packets_total{instance="quiet",device="eth0"}', values: 0+20x45}
      - {series: 'shortq_port_drops_total{instance="quiet",device="eth0"}', values: 0+2x45}
      - {series: 'shortq_port_marks_total{instance="quiet",device="eth0"}', values: 0+1x45}
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertstate="firing"}[45m])
        eval_time: 45m
        exp_samples: []
