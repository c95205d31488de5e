#!/usr/bin/env bash
# Runs `go test` with the given arguments, and then names each test that was skipped and why.
set -uo pipefail

skipped=$(mktemp)
trap 'rm -f "$skipped"' EXIT

# Packages run one at a time: most start servers, and their own tests already fill the processors.
KEYTURN_SKIP_LOG=$skipped go test -count=1 -p 1 -timeout 60m "$@"
status=$?

if [ -s "$skipped" ]; then
  echo "Skipped:"
  sort -u "$skipped" | sed 's/^/  /'
fi
exit $status
