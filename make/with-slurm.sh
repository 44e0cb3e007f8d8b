#!/bin/sh
# Runs a command with a private one-node Slurm that listens on 127.0.0.1 only.
set -eu
PATH=$PATH:/usr/sbin
for tool in mungekey munged slurmctld slurmd sinfo ss; do
  command -v "$tool" >/dev/null || { echo "$tool is missing: install slurm-wlm, munge and iproute2" >&2; exit 1; }
done

dir=$(mktemp -d)
chmod 755 "$dir" # munged insists that everyone can reach its socket
mkdir "$dir/state" "$dir/spool"
export SLURM_CONF="$dir/slurm.conf"
daemons=

# within SECONDS COMMAND... repeats the command until it succeeds.
within() {
  tries=$(($1 * 10))
  shift
  until "$@"; do
    [ $((tries -= 1)) -gt 0 ] || return 1
    sleep 0.1
  done
}
idle() { [ "$(sinfo -ah -o %t 2>/dev/null)" = idle ]; }
no_jobs() { [ -z "$(squeue -ah)" ]; }
listeners() { ss -Hltn "( sport = :$port or sport = :$((port + 1)) )"; }

stop() {
  status=$?
  [ "$status" = 0 ] || tail -n 20 "$dir"/*.log >&2 || true
  if [ -n "${ready:-}" ]; then
    scancel --partition=main && within 30 no_jobs || true
  fi
  for pid in $daemons; do
    kill "$pid" 2>/dev/null && wait "$pid" || true
  done
  rm -rf "$dir"
  exit "$status"
}
trap stop EXIT
trap 'exit 130' INT TERM

# Not Slurm's own ports, which a real installation may be using.
port=16817
while [ -n "$(listeners)" ]; do port=$((port + 2)); done

cat >"$SLURM_CONF" <<END
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$dir/munge.sock,cred_expire=10
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
ProctrackType=proctrack/linuxproc
MaxArraySize=3
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=n1 Default=YES State=UP Hidden=YES
END

# The daemons stay in the foreground, so that this script owns them and can wait for them.
start() {
  "$@" >"$dir/$1.log" 2>&1 &
  daemons="$! $daemons"
}
mungekey -c -k "$dir/munge.key"
start munged --foreground --socket="$dir/munge.sock" --key-file="$dir/munge.key" --pid-file="$dir/munged.pid" \
  --seed-file="$dir/munged.seed" --origin=127.0.0.1
within 10 test -S "$dir/munge.sock"
start slurmctld -D
start slurmd -D -N n1
within 60 idle || { echo "Slurm did not come up" >&2; exit 1; }
ready=yes

if [ "$(listeners | awk '$4 ~ /^127\.0\.0\.1:/' | wc -l)" != 2 ] || [ "$(listeners | wc -l)" != 2 ]; then
  echo "Slurm must listen on 127.0.0.1 only:" >&2
  listeners >&2
  exit 1
fi
"$@"
