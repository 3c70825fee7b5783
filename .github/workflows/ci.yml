name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  debian-12:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      image: debian:12
      # Open MPI passes messages through /dev/shm, which is small in a container.
      options: --shm-size=1g
    env:
      # A container may not read another process's memory, and one machine needs no ssh.
      OMPI_MCA_btl_vader_single_copy_mechanism: none
      OMPI_MCA_plm_rsh_agent: ''
    steps:
      # Without git, the checkout would be a plain archive, and scripts/lint asks git for the files.
      - name: Install git
        run: |
          apt-get update -qq
          apt-get install -y -qq --no-install-recommends ca-certificates git
          git config --system --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/checkout@v4
      - run: .ci/run
