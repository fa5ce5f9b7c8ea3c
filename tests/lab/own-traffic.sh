#!/bin/bash
# A user's own networks, lists of flows, training jobs and programs.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# on NETWORK_KEYS DURATION TRAFFIC_KEYS: writes test.toml, for DCTCP.
on() {
	cat >test.toml <<-END
		duration = "$2"
		drain = "1s"
		network = { $1 }
		traffic = [{ name = "t", $3 }]
		scheme = [{ name = "s", cc = "dctcp", ecn = "65p" }]
	END
}

fat_tree='topology = "fat-tree", k = 4, rate = "10Gbit", rtt = "60us"'

# column NUMBER FILE: of a run's CSV file, without its heading.
column() { tail -n +2 "out/runs/s_seed1/$2" | cut -d, -f"$1"; }

# The flows take turns, on paths of two, four and six links, and then on unequal links.
lone_flows_are_ideal() {
	printf '%s\n' h0,h1,300KB,0ms h0,h2,1000,1ms h0,h15,300KB,2ms >flows.csv
	on "$fat_tree" 3ms 'kind = "trace", file = "flows.csv"'
	run test.toml
	result '.s.traffic.t | .flows == 3 and .slowdown.mean > 0.99 and .slowdown.max < 1.02'
	printf '%s\n' '18 3 17' '2 3 4' '0 2 25Gbps 2us 0' '2 3 5Gbps 30us 0' '3 4 40Gbps 1us 0' >graph
	for host in 1 {5..17}; do echo "$host 4 10Gbps 7us 0"; done >>graph
	on 'topology = "file", file = "graph"' 3ms 'kind = "trace", file = "flows.csv"'
	refuses 'flows.csv:3: there is no host' shortq check test.toml
	sed -i s/h15/h14/ flows.csv
	run test.toml
	result '.s.traffic.t | .flows == 3 and .slowdown.mean > 0.99 and .slowdown.max < 1.02'
}

# Each simulator's flows run on its own layout of network, within a leaf and between leaves.
published_layouts_are_ideal() {
	printf '%s\n' 'Nodes 4' 'Connections 2' '0->1 id 1 start 0 size 300000' '0->3 id 2 start 1000 size 300000' >flows
	printf '%s\n' 'Nodes 4' 'Tiers 2' 'Podsize 4' \
		'Tier 0' 'Downlink_speed_Gbps 100' 'Radix_Down 2' 'Radix_Up 2' 'Downlink_Latency_ns 4000' \
		'Tier 1' 'Downlink_speed_Gbps 25' 'Radix_Down 2' 'Downlink_Latency_ns 9000' 'Switch_Latency_ns 2000' >htsim
	printf '%s\n' '|V|=3' '|E|=4' 'ToRs=set(0,1)' 'Servers=set(0,1)' '0 2' '1 2' '2 0' '2 1' >netbench
	for keys in 'file = "htsim"' 'file = "netbench", hosts_per_leaf = 2, rate = "10Gbit", rtt = "80us"'; do
		on "topology = 'file', $keys" 2ms 'kind = "trace", file = "flows", time_unit = "us"'
		run test.toml
		result '.s.traffic.t | .flows == 2 and .slowdown.mean > 0.99 and .slowdown.max < 1.02'
	done
}

ecmp_uses_every_core() {
	on "$fat_tree" 2ms 'kind = "bulk", from = "h0", to = "h15", flows = 40, size = "20KB"'
	for engine in fast namespaces; do
		run test.toml --engine $engine
		holds "$(awk -F, '/^"core.*"agg[67]"/ && $6 > 0.01' out/runs/*/links.csv | wc -l) == 4"
	done
}

loss_is_a_links_own() {
	printf '%s\n' h0,s,10Gbit,9us h1,s,10Gbit,9us h2,s,10Gbit,9us,0.01 >links.csv
	on 'topology = "file", file = "links.csv"' 2ms 'kind = "bulk", from = "h1", to = "h0", size = "2MB"'
	run test.toml
	result '.s.lost.links == 0'
	run test.toml --set traffic.t.from=h2
	result '.s.lost.links > 8 and .s.lost.links < 45'
}

a_run_replays() {
	on "$fat_tree" 2ms 'kind = "poisson", from = "all", to = "all", load = 0.3, size = { exponential = "30KB" }'
	sed -i /drain/d test.toml
	run test.toml
	cp out/runs/*/flows.csv first.csv
	holds "$(wc -l <first.csv) > 300"
	on "$fat_tree" 2ms 'kind = "trace", file = "first.csv"'
	sed -i /drain/d test.toml
	run test.toml
	diff <(cut -d, -f1-6 first.csv) <(cut -d, -f1-6 out/runs/*/flows.csv)
	holds "$(tail -n +2 first.csv | cut -d, -f7 | paste - <(column 7 flows.csv) |
		awk 'NF == 2 { a += $1; b += $2 } END { print (a / b - 1) ^ 2 }') < 1e-4"
}

a_runs_network_reads_back() {
	run "$root/examples/files/replay.toml" --scheme dctcp --set duration=5ms
	cp out/runs/*/{links,flows}.csv .
	on 'topology = "file", file = "links.csv"' 5ms 'kind = "trace", file = "flows.csv"'
	run test.toml
	result '.s.warnings == []'
	diff links.csv out/runs/*/links.csv
	diff <(cut -d, -f3- flows.csv) <(cut -d, -f3- out/runs/*/flows.csv)
	sed -i 5d links.csv
	refuses 'links.csv:4: .*the same link follows' shortq check test.toml
}

hosts_keep_their_names() {
	printf '%s\n' from,to,rate,delay h1,sw,1Gbit,5us h{2,3,4},sw,10Gbit,5us >links.csv
	printf '%s\n' from,to,size h1,h4,100KB >flows.csv
	on 'topology = "file", file = "links.csv"' 1ms 'kind = "trace", file = "flows.csv"'
	run test.toml
	result '.s.traffic.t.fct_ms.mean > 0.8'
	[[ $(column 3,4 flows.csv) == h1,h4 ]]
	sed -i 's/h1/db/; s/h\([234]\)/web\1/' links.csv
	on 'topology = "file", file = "links.csv"' 1ms \
		'kind = "command", from = "web4", to = "db", client = "hostname; getent hosts db h0"'
	run test.toml --set pcap=h0
	diff <(printf '%s\n' web4 10.0.0.1 10.0.0.1) <(cut -d' ' -f1 out/runs/*/t-client-web4.txt)
	result '.s.traffic.t.clients[0].host == "web4"'
}

late_flows_are_named() {
	printf '%s\n' 2 '1 0 3 100 1000 2' '2 0 3 100 1000 3' >flows
	star 3 1ms 'kind = "trace", file = "flows"'
	refuses 'flows:2: the first flow starts at 2s.*origin = "2s"' shortq check test.toml
	says '1 flows start after the end' shortq check test.toml --set traffic.t.origin=2s
}

# Each of the six steps takes 50 us on the way and 11 us for its nine frames. If they did not wait
# for each other, a round would take a third of that.
ring_steps_wait() {
	star 4 5ms 'kind = "all-reduce", from = "all", size = "36p", rounds = 3'
	for engine in fast namespaces; do
		run test.toml --engine $engine
		result '.s.traffic.t | .rounds == 3 and .flows == 72 and (.query_ms.p50 | . > 0.37 and . < 0.38)'
	done
	says 'finished 2 of its 3 rounds' run test.toml --set duration=900us
}

exchange_rounds_wait() {
	star 4 5ms 'kind = "all-to-all", from = "all", size = "36p", rounds = 2'
	run test.toml
	result '.s.traffic.t | .rounds == 2 and .flows == 24 and .query_ms.mean > 0.083 and .query_ms.max < 0.12'
	holds "$(column 6 flows.csv | sed -n 13p) > 0.083"
	run test.toml --set traffic.t.fan_out=1
	result '.s.traffic.t.query_ms | .mean > 0.185 and .max < 0.2'
}

programs_run() {
	cat >serve <<-'END'
		#!/bin/sh
		echo "serving on $1"
		exec socat TCP-LISTEN:7000,fork SYSTEM:'head -c 300000 /dev/zero'
	END
	chmod +x serve
	star 3 2ms 'kind = "command", from = "h1-h2", to = "h0", server = "./serve {host}", client = "socat -u TCP:h0:7000 - | wc -c; sleep 0.01; echo {server}", figures = { got = "^([0-9]+)$" }' 'cc = "dwtcp"'
	sed -i '1a drain = "1s"' test.toml
	run test.toml
	result '.s.traffic.t | .live_cc == "dwtcp" and .flows == 2 and .unfinished == 0 and .figures.got == 300000'
	grep -qx 'serving on h0' out/runs/*/t-server-h0.txt
	grep -qx '10.0.0.1' out/runs/*/t-client-h2.txt
	refuses "client of 't' on h1 ended with status 127.*nothing-such" run test.toml --set traffic.t.client=nothing-such
}

# client_is COMMAND [SERVER]: writes test.toml, with a client on h1.
client_is() {
	# shellcheck disable=SC2016 # the single quotes are TOML's
	star 2 2ms "kind = 'command', from = 'h1', to = 'h0', client = '''$1'''${2:+, server = '''$2'''}"
	sed -i '1a drain = "1s"' test.toml
}

# The run looks at its programs only every 5 ms of this drain.
clients_are_timed() {
	client_is 'sleep 0.0123'
	says 'client ms' run test.toml
	result '.s.traffic.t.client_ms.mean | . > 12.3 and . < 12.4'
}

programs_may_send_anywhere() {
	client_is 'ping -c 2 -i 0.01 localhost && ! getent hosts h2'
	run test.toml
	result '.s.warnings == [] and .s.traffic.t.unfinished == 0'
	client_is 'echo lost | socat -u - UDP:10.0.0.99:9'
	says '1 frames reached no host' run test.toml
}

nics_tell_their_speed() {
	client_is 'ethtool eth0'
	run test.toml --set network.rate=25Gbit
	says 'Speed: 25000Mb/s' cat out/runs/*/t-client-h1.txt
}

shells_outlast_their_jobs() {
	client_is 'socat -u TCP:h0:7000 - && sh -c "trap \"sleep 0.1; echo last words; exit\" INT; sleep 9"; echo more' \
		'socat TCP-LISTEN:7000 SYSTEM:"echo served" &'
	says 'were interrupted' run test.toml
	diff <(printf '%s\n' served 'last words') out/runs/*/t-client-h1.txt
}

# training_computes KIND ENGINE: a third round would start after the end.
training_computes() {
	star 4 12ms "kind = '$1', from = 'all', size = '400KB', rounds = 9, compute = '6ms', connections = 2"
	run test.toml --engine "$2"
	result '.s.traffic.t | .rounds == 2 and .unfinished == 0 and .query_ms.max < 2'
	# In order of their starts, the flows have one gap, and it is that of the computing.
	holds "$(sort -t, -gk6 out/runs/*/flows.csv | awk -F, 'NR > 2 && $6 > end + 1e-4 { print $6 - end }
		NR > 1 && $6 + $7 > end { end = $6 + $7 }' | xargs printf '%.2f') == 6"
	holds "$(cut -d, -f5 out/runs/*/flows.csv | tail -n +2 | sort -u) == 400000 / 4 / 2"
	[[ $2 != fast ]] || holds "$(grep ',h0,h1,' out/runs/*/flows.csv | cut -d, -f19 | sort -u | wc -l) == 2"
}

check "a lone flow has the ideal time on a fat-tree and on a graph" lone_flows_are_ideal
check "so it has on htsim's and NetBench's layouts" published_layouts_are_ideal
check "both engines spread flows over every core of a fat-tree" ecmp_uses_every_core
check "only a lossy link loses frames" loss_is_a_links_own
check "a run's flows.csv replays it" a_run_replays
check "a run's links.csv and flows.csv repeat it exactly" a_runs_network_reads_back
check "a file's hosts keep their names" hosts_keep_their_names
check "flows that start after the end are refused or counted" late_flows_are_named
check "each step of an all-reduce waits for the one before" ring_steps_wait
check "so do the rounds and steps of an all-to-all" exchange_rounds_wait
check "training computes between rounds, and spreads a part over connections" training_computes all-reduce fast
check "so it does on veth pairs" training_computes all-to-all namespaces
check "programs run under the scheme, and their output is kept" programs_run
check "a client's time is exact" clients_are_timed
check "programs may use loopback, and frames that reach no host are a warning" programs_may_send_anywhere
check "a host's NIC tells its link's speed" nics_tell_their_speed
check "a server may be a background job, and an interrupted client has its last words" shells_outlast_their_jobs
finish
