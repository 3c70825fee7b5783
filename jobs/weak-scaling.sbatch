#!/usr/bin/env bash
# Weak scaling: about 100,000 nodes of a plane mesh for each process, on more and more processes.
#SBATCH --job-name=weak
#SBATCH --ntasks=64
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=01:00:00
#SBATCH --output=%x-%j.out

# shellcheck source=jobs/common.sh
source "${EXPTT_JOBS:?start this job with jobs/submit}/common.sh"

# An even number, which the L-shape needs.
cells() {
  awk -v side="${EXPTT_CELLS:-316}" -v processes="$1" \
    'BEGIN { print 2 * int(side * sqrt(processes) / 2 + 0.5) }'
}

scaling_study cells "$@"
