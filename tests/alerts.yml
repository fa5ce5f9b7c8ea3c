# For "promtool test rules". The host a has every fault, and b has brief or no ones.
rule_files: [../packaging/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'shortq_flows_starving{instance="a",algorithm="dctcp",netns="pod"}', values: 2x40}
      - {series: 'shortq_flows_starving{instance="b",algorithm="dctcp"}', values: 0x32 3x2 0x5}
      - {series: 'shortq_flows_competing{instance="a",algorithm="rtcp"}', values: 1x40}
      - {series: 'shortq_flows_competing{instance="b",algorithm="rtcp"}', values: 0x20 1x20}
      - {series: 'shortq_flows_in_fallback{instance="a",algorithm="lanes"}', values: 1x40}
      - {series: 'shortq_flows_in_fallback{instance="b",algorithm="lanes"}', values: 0x40}
      - {series: 'shortq_scout_rate_limited_total{instance="a"}', values: 0+60x40}
      - {series: 'shortq_scout_rate_limited_total{instance="b"}', values: 500x40}
      - {series: 'shortq_port_packets_total{instance="a",device="eth0"}', values: 0+10000x40}
      - {series: 'shortq_port_drops_total{instance="a",device="eth0"}', values: 0+20x40}
      - {series: 'shortq_port_packets_total{instance="b",device="eth0"}', values: 0+10000x40}
      - {series: 'shortq_port_drops_total{instance="b",device="eth0"}', values: 0+5x40}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="ShortqFlowsStarve",instance="a"}', value: 1}
          - {labels: '{alertname="ShortqFlowsCompete",instance="a"}', value: 1}
          - {labels: '{alertname="ShortqFlowsFallBack",instance="a"}', value: 1}
          - {labels: '{alertname="ShortqReflectorAtItsLimit",instance="a"}', value: 1}
          - {labels: '{alertname="ShortqPortDrops",instance="a"}', value: 1}
