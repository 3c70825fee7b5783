#!/usr/bin/env bash
# Builds the fuzzers with the sanitizers, and runs the named ones, or all, one after the other.
# Usage: tests/fuzz/run.sh [SECONDS [NAME]...]
# Inputs that fail, and the corpora for the next run, stay in build-fuzz/.
set -euo pipefail
cd "$(dirname "$0")/../.."
seconds=${1:-600}
names=("${@:2}")
((${#names[@]} > 0)) || mapfile -t names < <(ls tests/fuzz/seeds)

scripts/install-packages build fuzz
CC=clang cmake -S . -B build-fuzz --log-level=WARNING -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS=-O1 \
  -DEXPTT_TESTS=OFF -DEXPTT_SANITIZE=ON -DEXPTT_FUZZ=ON
cmake --build build-fuzz --parallel "$(nproc)" --target "${names[@]/#/fuzz_}"

# Open MPI leaks, and its handlers would hide crashes. A leak of ours meets the limit on memory.
export ASAN_OPTIONS=detect_leaks=0 OMPI_MCA_opal_signal='' OMPI_MCA_pml=ob1
export OMPI_MCA_ess_singleton_isolated=1 OPENBLAS_NUM_THREADS=1
for name in "${names[@]}"; do
  mkdir -p "build-fuzz/corpus/$name"
  "build-fuzz/tests/fuzz/fuzz_$name" "build-fuzz/corpus/$name" "tests/fuzz/seeds/$name" \
    -max_total_time="$seconds" -timeout=30 -print_final_stats=1 -artifact_prefix="build-fuzz/$name-"
done
