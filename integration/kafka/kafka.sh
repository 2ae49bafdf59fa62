#!/usr/bin/env bash
# Runs Apache Kafka in KRaft mode on loopback, tuned for tests. Needs Java 17 and, once, Maven.
set -euo pipefail

usage() {
	cat >&2 <<'END'
usage: kafka.sh start [1|3] [PORT]   run a throwaway cluster from PORT (9092) up, until Ctrl-C
       kafka.sh fetch                download the jars if need be, and print their folder
       kafka.sh node DIR ID PORTS CONTROLLER_PORTS [FORMAT_OPTION...]
                                     run node ID, counted from 0, with its data in DIR; the ports
                                     of all nodes are comma-separated; DIR/extra.properties
                                     overrides settings, and DIR/java.options adds JVM options
The jars are kept under MEANWATCH_CACHE, by default ~/.cache/meanwatch.
MEANWATCH_JAVA_OPTIONS replaces the JVM options, which favour a quick start over speed.
END
	exit 2
}

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
cache=${MEANWATCH_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/meanwatch}
home=$cache/kafka-$(cksum <"$here/pom.xml" | cut -d' ' -f1)

fetch() {
	[[ -d $home/libs ]] && return
	mkdir -p "$home"
	local partial
	partial=$(mktemp -d "$home/partial.XXXXXX")
	mvn --quiet --batch-mode --file "$here/pom.xml" dependency:copy-dependencies \
		-DincludeScope=runtime -DoutputDirectory="$partial/libs" >&2
	# The folder appears whole or not at all, even when two runs race.
	mv "$partial/libs" "$home/" 2>/dev/null || [[ -d $home/libs ]]
	rm -rf "$partial"
}

node() {
	(($# >= 4)) || usage
	local dir=$1 id=$2 ports controllers voters='' i
	IFS=, read -ra ports <<<"$3"
	IFS=, read -ra controllers <<<"$4"
	shift 4
	for i in "${!controllers[@]}"; do voters+=${voters:+,}$i@127.0.0.1:${controllers[i]}; done
	local copies=${#ports[@]}

	mkdir -p "$dir"
	cat "$here/server.properties" - >"$dir/server.properties" <<END
node.id=$id
log.dirs=$dir/data
listeners=PLAINTEXT://127.0.0.1:${ports[id]},CONTROLLER://127.0.0.1:${controllers[id]}
controller.quorum.voters=$voters
offsets.topic.replication.factor=$copies
transaction.state.log.replication.factor=$copies
transaction.state.log.min.isr=$((copies / 2 + 1))
END
	[[ ! -f $dir/extra.properties ]] || cat "$dir/extra.properties" >>"$dir/server.properties"

	local tuning
	read -ra tuning <<<"${MEANWATCH_JAVA_OPTIONS:--Xms64m -Xmx384m -XX:+UseSerialGC -XX:TieredStopAtLevel=1}"
	[[ ! -f $dir/java.options ]] || tuning+=("@$dir/java.options")
	local java=(java "${tuning[@]}" -XX:-UsePerfData
		-Djava.io.tmpdir="$dir" -Dorg.slf4j.simpleLogger.defaultLogLevel=warn -cp "$home/libs/*")
	if [[ ! -f $dir/data/meta.properties ]]; then
		"${java[@]}" kafka.tools.StorageTool format --config "$dir/server.properties" \
			--cluster-id bWVhbndhdGNoLXRlc3RzMQ "$@" >/dev/null
	fi
	exec "${java[@]}" kafka.Kafka "$dir/server.properties"
}

start() {
	local count=${1:-1} first=${2:-9092} ports='' controllers='' i
	[[ $count == [13] ]] || usage
	for ((i = 0; i < count; i++)); do
		ports+=${ports:+,}$((first + i))
		controllers+=${controllers:+,}$((first + 100 + i))
	done
	scratch=$(mktemp -d)
	trap 'kill -9 $(jobs -p) 2>/dev/null || true; wait 2>/dev/null; rm -rf "$scratch"' EXIT
	for ((i = 0; i < count; i++)); do node "$scratch/$i" "$i" "$ports" "$controllers" & done
	echo "Kafka is starting on 127.0.0.1:${ports//,/,127.0.0.1:}" >&2
	wait
}

case ${1:-} in
fetch) fetch; echo "$home/libs" ;;
node | start) fetch; "$@" ;;
*) usage ;;
esac
