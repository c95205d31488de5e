#!/usr/bin/env bash
# Runs every test and prints the share of the product's statements that ran, in the tests' own
# processes or in the binary that they start. Leaves bin/coverage.txt for `go tool cover`.
set -euo pipefail
cd "$(dirname "$0")/.."

product=./api/...,./cmd/...,./internal/...,./pkg/...
counters=$(mktemp -d)
trap 'rm -rf "$counters"' EXIT

export KEYTURN_BIN=$PWD/bin/keyturn-cover KEYTURN_COVERAGE=$counters
go build -coverpkg "$product" -o "$KEYTURN_BIN" ./cmd/keyturn
# The figure that `go test` prints for a package leaves out the binary.
scripts/test.sh -coverpkg "$product" "${@:-./...}" -args -test.gocoverdir="$counters" | sed 's/coverage: .*//'

go tool covdata percent -i "$counters"
go tool covdata textfmt -i "$counters" -o bin/coverage.txt
go tool cover -func bin/coverage.txt | tail -n 1
