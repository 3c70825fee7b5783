# shellcheck shell=bash disable=SC2154
# A scaling study, under SLURM or without it. It builds on common.sh.

refuse() {
  echo "scaling: $1" >&2
  exit 2
}

# require_count NAME VALUE
require_count() {
  [[ $2 =~ ^[1-9][0-9]{0,11}$ ]] || refuse "$1 must be a whole number from 1, not '$2'"
}

# setting KEY [OPTION]...: the value that a run would use.
setting() {
  "${program:-exptt}" run "$config" "${@:2}" --get "$1"
}

# why_cells_are_fixed [OPTION]...: prints nothing if mesh.cells sets the size of the problem.
why_cells_are_fixed() {
  local kind key path keys=(mesh.file field.modes_file field.mean_file)
  kind=$(setting problem.kind "$@") || return
  case ${kind,,} in
  gaussian)
    echo "problem.kind = gaussian has no mesh"
    return
    ;;
  inversion) keys=(likelihood.surrogate "${keys[@]}") ;;
  esac
  for key in "${keys[@]}"; do
    path=$(setting "$key" "$@") || return
    if [[ -n $path ]]; then
      echo "$key fixes the nodes"
      return
    fi
  done
}

# grown_cells CELLS DIMENSION PROCESSES: the cells per side of a mesh that many times as large. In
# the plane their number is even, which the L-shape needs.
grown_cells() {
  awk -v cells="$1" -v dimension="$2" -v processes="$3" 'BEGIN {
    step = dimension == 2 ? 2 : 1
    printf "%.0f\n", step * int(cells * processes ^ (1 / dimension) / step + 0.5) }'
}

# save FILE COMMAND...: the command's output replaces the file once it is whole.
save() {
  if "${@:2}" >"$1.tmp"; then
    mv -- "$1.tmp" "$1"
  else
    rm -f -- "$1.tmp"
    return 1
  fi
}

# measure NAME PROCESSES REPEAT [OPTION]...: adds one run to the study. Returns 3 if the run has
# missed its tolerance, and ends the script if it has failed.
measure() {
  local name=$1 report=$2.json status=0
  (($3 == 1)) || report=$2-$3.json
  # A run that resumed from a checkpoint would seem fast.
  solve "$2" "$name/.running" "${@:4}" --unset solver.checkpoint || status=$?
  rm -f -- "$name/.running.h5"
  if ((status != 0 && status != 3)) || [[ ! -s $name/.running.json ]]; then
    rm -f -- "$name/.running.json"
    rmdir --ignore-fail-on-non-empty -- "$name"
    echo "scaling: the run with processes = $2 has failed, so the study ends here" >&2
    exit $((status == 0 || status == 3 ? 1 : status))
  fi
  mv -- "$name/.running.json" "$name/$report" || exit 1
  save "$name.csv" python3 "$EXPTT_JOBS/scaling_table.py" -- "$name" || exit 1
  save "$name.svg" python3 "$EXPTT_JOBS/scaling_plot.py" -- "$name.csv" || exit 1
  return "$status"
}

# scaling_study strong|weak NAME MOST_PROCESSES [OPTION]...: solves on 1, 2, 4, ... and the most
# processes, several times over. Keeps the reports in NAME/, a table NAME.csv and a plot NAME.svg.
scaling_study() {
  local study=$1 name=$2 most=$3 repeats=${EXPTT_REPEATS:-3}
  shift 3
  require_count EXPTT_REPEATS "$repeats"
  require_count EXPTT_CELLS "${EXPTT_CELLS:-1}"
  command -v python3 >/dev/null || refuse "the table needs python3"

  local dry_run fixed dimension=2 cells=''
  dry_run=$(setting solver.dry_run "$@")
  [[ $dry_run == no ]] || refuse "a dry run has nothing to time"
  fixed=$(why_cells_are_fixed "$@")
  if [[ -z $fixed ]]; then
    case $(setting mesh.shape "$@") in
    interval) dimension=1 ;;
    cube) dimension=3 ;;
    esac
    # By dimension: a million nodes in all, or 100,000 for each process.
    local defaults=([1]=1000000 [2]=1000 [3]=100)
    [[ $study == strong ]] || defaults=([1]=100000 [2]=316 [3]=46)
    cells=$(setting mesh.cells --set "mesh.cells=${EXPTT_CELLS:-${defaults[dimension]}}" "$@")
  elif [[ $study == weak ]]; then
    refuse "a weak study must grow the mesh, but $fixed; run a strong study instead"
  else
    echo "scaling: $fixed, so the config runs as it is" >&2
  fi

  local counts=() processes repeat size missed=0
  for ((processes = 1; processes < most; processes *= 2)); do counts+=("$processes"); done
  mkdir -p -- "$name"
  # The repeats take turns, so that a slow spell of the machine does not hit one count alone.
  for ((repeat = 1; repeat <= repeats; repeat++)); do
    for processes in ${counts[@]+"${counts[@]}"} "$most"; do
      size=$cells
      [[ $study == strong ]] || size=$(grown_cells "$cells" "$dimension" "$processes")
      echo "scaling: repeat $repeat of $repeats, processes = $processes${size:+, mesh.cells = $size}" >&2
      measure "$name" "$processes" "$repeat" "$@" ${size:+"--set=mesh.cells=$size"} ||
        missed=$((missed + 1))
    done
  done
  cat -- "$name.csv"
  echo "scaling: the table is $name.csv, and the plot $name.svg" >&2
  if ((missed > 0)); then
    echo "scaling: $missed of the runs did NOT meet the tolerance" >&2
    return 3
  fi
}
