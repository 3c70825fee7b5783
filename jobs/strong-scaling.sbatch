#!/usr/bin/env bash
# Strong scaling: one problem of a million nodes, on more and more processes.
#SBATCH --job-name=strong
#SBATCH --ntasks=64
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=01:00:00
#SBATCH --output=%x-%j.out

# shellcheck source=jobs/common.sh
source "${EXPTT_JOBS:?start this job with jobs/submit}/common.sh"
# shellcheck source=jobs/scaling_study.sh
source "$EXPTT_JOBS/scaling_study.sh"

scaling_study strong "$SLURM_JOB_NAME-$SLURM_JOB_ID" "$SLURM_NTASKS" "$@"
