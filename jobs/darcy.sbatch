#!/usr/bin/env bash
# The Darcy coefficient at 10 million nodes. Shortly before the time limit the run saves a
# checkpoint, and the job goes back to the queue.
#SBATCH --job-name=darcy
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=%x-%j.out

# shellcheck source=jobs/common.sh
source "${EXPTT_JOBS:?start this job with jobs/submit}/common.sh"

most_restarts=20
stopped=4
size=(--set mesh.cells=3162)
[[ -z ${EXPTT_CONFIG:-} ]] || size=()

# SIGTERM comes from scancel, or from SLURM's own requeue. Wait for the checkpoint, and no more.
terminated=false
trap 'terminated=true' TERM

status=0
solve "$SLURM_NTASKS" "$SLURM_JOB_NAME" --checkpoint "$SLURM_JOB_NAME.checkpoint" \
  "${size[@]}" "$@" || status=$?
if ((status == stopped && ${SLURM_RESTART_COUNT:-0} < most_restarts)) && ! $terminated; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
