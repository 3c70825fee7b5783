#!/usr/bin/env bash
# The head of the flow cell at 10 million nodes. Shortly before the time limit the run saves a
# checkpoint, and the job goes back to the queue.
#SBATCH --job-name=flow
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=%x-%j.out

# shellcheck source=jobs/common.sh
source "${EXPTT_JOBS:?start this job with jobs/submit}/common.sh"

config=${EXPTT_CONFIG:-$EXPTT_JOBS/../configs/flow-cell.ini}
solve_until_done "$@"
