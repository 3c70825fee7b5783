# shellcheck shell=bash disable=SC2034
# What differs between clusters. Edit this file, or name your own copy in EXPTT_SITE.

partition=  # empty for the cluster's default
account=
program=    # empty for the exptt that was built or installed with this folder
srun_options=(--mpi=pmix) # `srun --mpi=list` shows the choices
mpirun_command=(mpirun)   # for `scaling`, which runs without SLURM

# The modules that exptt was built with.
load_modules() {
  : # module load gcc openmpi hdf5 openblas scalapack
}
