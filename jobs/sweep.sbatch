#!/usr/bin/env bash
# A parameter sweep: task N of the array runs the config with the settings on line N of a list.
#SBATCH --job-name=sweep
#SBATCH --array=1-4
#SBATCH --ntasks=2
#SBATCH --mem-per-cpu=2G
#SBATCH --time=00:30:00
#SBATCH --output=%x-%A-%a.out

# shellcheck source=jobs/common.sh
source "${EXPTT_JOBS:?start this job with jobs/submit}/common.sh"

list=${EXPTT_SWEEP:-$EXPTT_JOBS/sweep.txt}
# xargs splits the line at blanks outside quotes, and expands nothing.
settings=$(sed -n "${SLURM_ARRAY_TASK_ID}p" "$list" | tr -d '\r' | xargs -r printf -- '--set=%s\n')
if [[ -z $settings ]]; then
  echo "$list: line $SLURM_ARRAY_TASK_ID has no settings" >&2
  exit 2
fi
mapfile -t options <<<"$settings"
solve "$SLURM_NTASKS" "$SLURM_JOB_NAME-$SLURM_ARRAY_TASK_ID" "$@" "${options[@]}"
