#!/usr/bin/env bash
# Runs every job of jobs/ under a SLURM of one node and two CPUs. Needs root and build/exptt.
# The daemons live in namespaces of their own, with loopback alone, and end with this script.
set -euo pipefail
cd "$(dirname "$0")/../.."
if (($$ != 1)); then
  scripts/install-packages test slurm
  exec unshare --net --pid --fork --kill-child --mount-proc tests/slow/slurm.sh "$@"
fi

ip link set lo up
ip address add 127.0.0.2/8 dev lo # name look-up needs an address besides 127.0.0.1
state=$(mktemp -d)
trap 'kill $(jobs -p); wait; rm -rf "$state"' EXIT
chmod 755 "$state"
mkdir "$state/controller" "$state/spool"
host=$(hostname -s)

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket,cred_expire=5
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=8192
PartitionName=closed Nodes=$host Default=YES State=DOWN
PartitionName=open Nodes=$host State=UP
END

mungekey --create --keyfile="$state/munge.key"
munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
  --pid-file="$state/munged.pid" --seed-file="$state/munge.seed" 2>"$state/munged.log" &
for _ in {1..100}; do [[ -S $state/munge.socket ]] || sleep 0.1; done
slurmctld -D 2>"$state/slurmctld.log" &
slurmd -D 2>"$state/slurmd.log" &

export EXPTT=$PWD/build/exptt PYTHONPATH=$PWD/tests/program PYTHONDONTWRITEBYTECODE=1
if ! /usr/bin/python3 tests/slow/slurm_jobs.py --verbose "$@"; then
  tail "$state"/*.log
  exit 1
fi
