#!/usr/bin/env bash
# Measures what sharding costs beyond the runs themselves, and projects the efficiency on 1,000 cores.
set -euo pipefail
pccps=$(realpath "$1")
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
cd "$dir"
TIMEFORMAT='%R %U %S'
query='prob(EngHat, sends(warning), ticks = 1000)'

# shards COUNT FLAG... makes COUNT shards of one run each, one after another.
shards() {
  local count=$1 i
  shift
  for ((i = 1; i <= count; i++)); do
    "$pccps" estimate engine "$query" --set g=6 --workers 1 --runs "$count" --shard "$i/$count" \
      --out "$i.shard" --checkpoint "$i.checkpoint" "$@" >/dev/null 2>log || { cat log; return 1; }
  done
}

plain=$({ time shards 1000; } 2>&1)
size=$(wc -c <1.shard)
merge=$({ time "$pccps" merge ./*.shard >/dev/null; } 2>&1)
rm ./*.shard ./*.checkpoint
rare=$({ time shards 10 --rare; } 2>&1)

awk -v plain="$plain" -v rare="$rare" -v merge="$merge" -v size="$size" '
function report(what, times, count,    t) {
  split(times, t)
  printf "%-28s %6.0f ms  (%.0f ms of CPU)\n", what, 1000 * t[1] / count, 1000 * (t[2] + t[3]) / count
  return t[1] / count
}
BEGIN {
  plain = report("fixed cost of a plain shard", plain, 1000)
  rare = report("fixed cost of a rare shard", rare, 10)
  merge = report("merge of 1,000 shards", merge, 1)
  printf "%-28s %6d bytes\n", "size of a shard", size
  print "\nprojected efficiency on 1,000 cores, without time in the queue:"
  print "runs in a shard   plain    rare"
  n = split("10 60 3600", seconds)
  for (i = 1; i <= n; i++) {
    t = seconds[i]
    printf "%6d s         %6.2f%%  %6.2f%%\n", t, 100 * t / (t + plain + merge), 100 * t / (t + rare + merge)
  }
}'
