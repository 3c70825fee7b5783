#!/usr/bin/env bash
# Uses the last commit from outside the checkout, through its git URL, in the ways that
# docs/install.md and docs/python.md describe.
set -euo pipefail
cd "$(dirname "$0")/../.."
scripts/install-packages build test consumers
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
url=file://$PWD commit=$(git rev-parse HEAD)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Reads a number, which must be exp(0.3).
expect_example() {
  awk '{ print; miss = $1 - exp(0.3) } END { exit !(NR == 1 && miss * miss < 1e-10) }'
}

echo "== a clone, on the reference BLAS instead of OpenBLAS"
git clone --quiet --no-checkout "$url" 'é & clone'
git -C 'é & clone' checkout --quiet "$commit"
libraries=/usr/lib/$(gcc -print-multiarch)
cmake -S 'é & clone' -B build --log-level=WARNING -DEXPTT_TESTS=OFF -DCMAKE_BUILD_TYPE=None \
  -DEXPTT_LAPACK_LIBRARIES="lapacke;$libraries/lapack/liblapack.so;$libraries/blas/libblas.so"
cmake --build build --parallel "$(nproc)" >/dev/null
cmake --install build --prefix "$work/prefix" >/dev/null
rm -r build
ldd prefix/bin/exptt >libraries.txt
grep /blas/libblas libraries.txt
if grep openblas libraries.txt; then exit 1; fi
export PATH=$work/prefix/bin:$PATH
mpirun -n 2 exptt run prefix/share/exptt/configs/darcy.ini --tol 1e-3 -o kappa.h5

# host NAME LINES: builds and runs a C++ project that gets exptt by these lines of CMake.
host() {
  echo "== a CMake project with $1"
  mkdir "$1"
  cp prefix/share/exptt/examples/lognormal.c "$1/host.cpp"
  printf '%s\n' 'cmake_minimum_required(VERSION 3.18)' 'project(host CXX)' "${@:2}" \
    'add_executable(host host.cpp)' 'target_link_libraries(host exptt::exptt)' >"$1/CMakeLists.txt"
  cmake -S "$1" -B "$1/build" --log-level=WARNING
  cmake --build "$1/build" --parallel "$(nproc)" >/dev/null
  mpirun -n 2 "$1/build/host" | expect_example
}
host find_package 'find_package(exptt 1 REQUIRED)'
host FetchContent 'include(FetchContent)' \
  "FetchContent_Declare(exptt GIT_REPOSITORY \"$url\" GIT_TAG $commit)" \
  'FetchContent_MakeAvailable(exptt)'

echo "== the Python package"
/usr/bin/python3 -m venv --system-site-packages venv
venv/bin/pip install --quiet --no-index --no-deps --no-build-isolation \
  "git+$url@$commit#subdirectory=python"
venv/bin/python - <<'END' | expect_example
import exptt
u = exptt.exp(exptt.from_cores([[[[1, 0], [0, 0.5]]], [[[0], [0.2]], [[1], [0]]]]), tol=1e-8)
print(u([1, -1]).item())
exptt.save("scalar.h5", exptt.Train(u.cores, u.spatial, u.log_scale + 1))
END

echo "== Octave"
octave-cli --norc --no-history --path prefix/share/exptt/examples --eval "
  cores = exptt_cores('scalar.h5');
  assert(squeeze(cores{1}(:, 2, :))' * cores{2}(:, 1), 0.5 * exp(1 + 0.29 / 2), 1e-6);
  cores = exptt_cores('kappa.h5');
  means = squeeze(cores{1});
  for m = 2:21, means = means * reshape(cores{m}(:, 1, :), size(cores{m}, 1), []); end
  assert(size(means), [2601 1]);
  assert(means(1), exp(sum((0.9 * 6 / pi^2 ./ (1:20).^2).^2) / 2), 1e-3);"
echo "All consumers work."
