#!/bin/bash
# Which runs are kept and which are repeated, which are shown together, and which files are replaced.
# shellcheck source=tests/lab/lib.sh
. "$(dirname "$0")/lib.sh"

# two_schemes [MINE_KEYS]
two_schemes() {
	star 3 2ms 'kind = "bulk", from = "h1-h2", to = "h0"' \
		"cc = \"cubic\" }, { name = \"mine\", ${1:-cc = \"dctcp\", ecn = \"20p\"}"
}

# repeats SCHEMES COMMAND...: the command does the runs of just these schemes.
repeats() {
	"${@:2}" >table 2>log
	[[ $(sed -n 's/^\[[0-9/]*\] \([a-z]*\) .*/\1/p' log | xargs) == "$1" ]]
}

again() { shortq run test.toml --out out --jobs 1 "$@"; }

a_scheme_is_edited() {
	two_schemes
	repeats 's mine' again
	cp table first
	sed -i 's/20p/30p/; 1i # a comment' test.toml
	repeats mine again
	refuses differ cmp first table
	json out/summary.json '.scenario.text | test("30p")'
	sed -i 's/30p/20p/' test.toml
	repeats '' again
	cmp first table
	sed -i 's/mine/ours/' test.toml
	repeats '' again
	json out/summary.json '.runs | map(.id) == ["s_seed1", "ours_seed1"]'
	refuses 'its run s_seed1 is not one of these' again --scheme ours
	refuses 'differs in the backend' again --engine namespaces
	repeats 's ours' again --force
}

a_module_is_edited() {
	two_schemes 'cc = "dwtcp"'
	mkdir -p build/cmake
	cp -r "$root"/build/{shortq,lab} build
	PATH=$PWD/build:$PATH
	edit() { echo >>"$(find build/lab/lib -name "$1.ko")"; }
	repeats 's mine' again
	edit tcp_rtcp
	repeats '' again
	edit shortq_scout
	repeats mine again
	edit sch_dcport
	repeats 's mine' again
}

a_program_is_edited() {
	echo 'echo got 1' >client.sh
	star 2 5ms 'kind = "command", from = "h1", to = "h0", client = "sh client.sh"'
	repeats s again
	repeats '' again
	echo 'echo got 2' >client.sh
	repeats s again
}

a_column_is_added() {
	printf '%s\n' from,to,size h1,h0,1000 >flows.csv
	star 2 1ms 'kind = "trace", file = "flows.csv"'
	repeats s again
	sed -i '1s/$/,weight/; 2s/$/,2/' flows.csv
	repeats '' again
	grep 'not read: weight' log
	sed -i 's/,[^,]*$//' flows.csv
	repeats '' again
	result '.s.warnings == []'
}

a_search_is_kept() {
	two_schemes
	local tune=(shortq tune test.toml --scheme mine --vary ecn=5p..9p --minimise drops --budget 1 --fresh-seeds 1)
	repeats 'mine mine' "${tune[@]}"
	sed -i 's/cubic/reno/' test.toml
	repeats '' "${tune[@]}"
	sed -i 's/"dctcp"/"dctcp", initcwnd = 4/' test.toml
	says ' --only mine_' "${tune[@]}" --list-jobs
}

reports_what_is_there() {
	two_schemes
	again
	again --seeds 3 --only s_seed2
	says '3 of the runs are not done' shortq report out
	json out/summary.json '(.runs | length == 3) and .missing == 3'
	rm -r out/runs/s_seed2
	sed -i 's/100us/1ms/' test.toml
	refuses 'differs in the' again --only s_seed1
	again --force --only s_seed1
	refuses 'mine_seed1 and out/runs/s_seed1 differ in the' shortq report out
	refuses 'differ in the' shortq explain out
	again --force --only mine_seed1
	shortq report out
	json out/summary.json '.runs | all(.traffic.t.rtt_us.mean >= 1000)'
}

joins_one_scenario() {
	printf '%s\n' from,to,size h1,h0,1000 >flows.csv
	two_schemes
	sed -i 's/kind = "bulk".*"h0"/kind = "trace", file = "flows.csv"/' test.toml
	part() { shortq run test.toml --jobs 1 --out "$@"; }
	part base --scheme s
	part old --scheme mine --seed 2
	sed -i 's/20p/30p/' test.toml
	part new --scheme mine
	shortq report base new --out both
	json both/summary.json '(.runs | length == 2) and (.scenario.text | test("30p"))'
	refuses 'differ in the scheme mine' shortq report old new --out mixed
	refuses 'differ in the scheme mine.*--force' shortq report base old --out both
	shortq report base old --out both --force
	json both/summary.json '.runs | map(.id) == ["s_seed1", "mine_seed2"]'
	echo h2,h0,1000 >>flows.csv
	part longer --scheme mine
	refuses 'differ in the network or traffic' shortq report base longer --out mixed
	[[ ! -e mixed/runs ]]
}

# The other point's flow list is gone, so a job that read it would fail.
a_job_reads_only_its_own() {
	printf '%s\n' from,to,size h1,h0,1000 | tee a.csv >b.csv
	star 2 1ms 'kind = "trace", file = "a.csv"'
	shortq run test.toml --sweep traffic.t.file=a.csv,b.csv --out out --list-jobs >listed
	rm b.csv
	head -1 listed | sh
	says '1 of the runs are not done' shortq report out
	refuses 'no such run' again --only s_seed2
}

# spares FILE COMMAND...
spares() {
	mkdir -p "$(dirname "$1")"
	echo mine >"$1"
	refuses '--force' "${@:2}"
	[[ $(<"$1") == mine ]]
	rm "$1"
}

spares_own_files() {
	local name
	star 2 1ms 'kind = "bulk", from = "h1", to = "h0"'
	for name in summary.json runs.csv report.html; do spares out/$name again; done
	again
	for name in summary.json runs.csv report.html; do
		spares out/$name again
		spares out/$name shortq report out
		spares site/$name shortq report out --out site
	done
	for name in claims.json claims.md report.html; do spares papers/$name shortq reproduce --quick --out papers; done
	spares search/tune.json shortq tune test.toml --scheme s --vary initcwnd=2..9 --minimise drops --out search
	shortq report out --svg figures
	spares "$(find figures -name '*.svg' | head -1)" shortq report out --svg figures
	spares page.html shortq model dctcp --rate 10Gbit --rtt 100us --plot page.html
	spares notes.csv shortq trace --out notes.csv
	echo mine >site/report.html
	shortq report out --out site --force
	shortq report out --out site
	says '<svg' cat site/report.html
}

check "an edit to a scheme repeats only its runs, and taking it back repeats none" a_scheme_is_edited
check "an edit to a module repeats only the runs that load it" a_module_is_edited
check "an edit to a script repeats the runs whose commands name it" a_program_is_edited
check "a kept run has the warnings of the files as they are now" a_column_is_added
check "a search is kept through an edit to another scheme" a_search_is_kept
check "report shows the runs that are on disk" reports_what_is_there
check "report joins the schemes of one scenario, and never two scenarios" joins_one_scenario
check "a job reads only its own point of the sweep" a_job_reads_only_its_own
check "no command replaces a file of the user's own without --force" spares_own_files
finish
