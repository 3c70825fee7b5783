# shellcheck shell=bash
# What the jobs share.

# shellcheck source=jobs/site.sh
source "$EXPTT_SITE"
load_modules
set -euo pipefail # only now, since module commands may not stand it

for candidate in "$EXPTT_JOBS/../build/exptt" "$EXPTT_JOBS/../../../bin/exptt"; do
  [[ -n $program || ! -x $candidate ]] || program=$candidate
done
config=${EXPTT_CONFIG:-$EXPTT_JOBS/../configs/darcy.ini}
threads=${SLURM_CPUS_PER_TASK:-1}
export OMP_NUM_THREADS=$threads OPENBLAS_NUM_THREADS=$threads

# Loading the libraries can be slow, and SIGUSR1 would end the program. An older env cannot block it.
hold_warning=(env --block-signal=USR1)
"${hold_warning[@]}" true 2>/dev/null || hold_warning=(env)

# launch PROCESSES COMMAND...
launch() {
  local nodes=$((($1 * SLURM_JOB_NUM_NODES + SLURM_NTASKS - 1) / SLURM_NTASKS))
  srun "${srun_options[@]}" --nodes="$nodes" --ntasks="$1" --cpus-per-task="$threads" \
    "${hold_warning[@]}" "${@:2}"
}

# solve PROCESSES NAME [OPTION]...: runs the config, and writes NAME.h5 and NAME.json.
solve() {
  launch "$1" "${program:-exptt}" run "$config" -o "$2.h5" --json "${@:3}" >"$2.json"
}

# solve_until_done [OPTION]...: solves the config, at 10 million nodes unless it is the user's own. A run
# that stops with a checkpoint goes back to the queue.
solve_until_done() {
  local most_restarts=20 stopped=4 status=0 size=(--set mesh.cells=3162)
  [[ -z ${EXPTT_CONFIG:-} ]] || size=()

  # SIGTERM comes from scancel, or from SLURM's own requeue. Wait for the checkpoint, and no more.
  terminated=false
  trap 'terminated=true' TERM

  solve "$SLURM_NTASKS" "$SLURM_JOB_NAME" --checkpoint "$SLURM_JOB_NAME.checkpoint" \
    "${size[@]}" "$@" || status=$?
  if ((status == stopped && ${SLURM_RESTART_COUNT:-0} < most_restarts)) && ! $terminated; then
    scontrol requeue "$SLURM_JOB_ID"
  fi
  return "$status"
}
