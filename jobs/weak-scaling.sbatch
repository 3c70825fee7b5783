#!/usr/bin/env bash
# Weak scaling: about 100,000 nodes for each process, on more and more processes.
#SBATCH --job-name=weak
#SBATCH --ntasks=64
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=01:00:00
#SBATCH --output=%x-%j.out

# shellcheck source=jobs/common.sh
source "${EXPTT_JOBS:?start this job with jobs/submit}/common.sh"
# shellcheck source=jobs/scaling_study.sh
source "$EXPTT_JOBS/scaling_study.sh"

scaling_study weak "$SLURM_JOB_NAME-$SLURM_JOB_ID" "$SLURM_NTASKS" "$@"
