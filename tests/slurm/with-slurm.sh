#!/usr/bin/env bash
# Runs a command beside a one-node Slurm, and stops the Slurm afterwards. It lives in a network
# namespace that has only loopback. Needs root, and Debian's slurm-wlm, munge and iproute2.
set -euo pipefail

for tool in munged slurmctld slurmd ip unshare; do
    command -v "$tool" >/dev/null || { echo "missing $tool: install slurm-wlm munge iproute2" >&2; exit 1; }
done
if [ -z "${HARQDVP_OWN_NETWORK:-}" ]; then
    HARQDVP_OWN_NETWORK=1 exec unshare --net --mount "$0" "$@"
fi
ip link set lo up
# Slurm resolves no name unless the host has an address besides 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

state=$(mktemp -d)
chmod 755 "$state"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$state"' EXIT
host=$(hostname -s)
# Snakemake clears SLURM_CONF in its jobs, so the file must be in the usual place. Only this
# script and its children see the mount.
mount -t tmpfs tmpfs /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=$host NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=ALL Default=YES
PartitionName=closed Nodes=ALL State=DOWN
PartitionName=radio Nodes=ALL AllowAccounts=radio
PartitionName=short Nodes=ALL MaxTime=1
PartitionName=brief Nodes=ALL MaxTime=5
PartitionName=half Nodes=ALL MaxTime=30
CONF

head -c 1024 /dev/urandom >"$state/munge.key"
chmod 400 "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munge.seed" 2>"$state/munged.log" &
sleep 1
slurmctld -D 2>"$state/slurmctld.log" &
slurmd -D 2>"$state/slurmd.log" &
for _ in $(seq 30); do
    if [ "$(sinfo --partition main --noheader --format %T 2>/dev/null)" = idle ]; then
        "$@"
        exit
    fi
    sleep 1
done
tail "$state"/*.log >&2
echo "Slurm did not start" >&2
exit 1
