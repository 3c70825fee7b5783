#!/usr/bin/env bash
# Fails each write in turn, and sweeps the caps on memory. Needs a build with the tests.
set -euo pipefail
cd "$(dirname "$0")/../.."
EXPTT_EVERY_FAULT=1 ctest --test-dir build --verbose -R '^program\.faults$'
