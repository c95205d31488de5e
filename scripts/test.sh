#!/usr/bin/env bash
# Runs `go test` with the given arguments, and then names each test that was skipped and why.
set -uo pipefail

skipped=$(mktemp)
trap 'rm -f "$skipped"' EXIT

# Many tests wait for a timeout or an expiry, so more run at once than a small machine has processors.
KEYTURN_SKIP_LOG=$skipped go test -count=1 -p 3 -parallel 4 -timeout 60m "$@"
status=$?

if [ -s "$skipped" ]; then
  echo "Skipped:"
  sort -u "$skipped" | sed 's/^/  /'
fi
exit $status
