#!/bin/sh
# Runs every fuzz target, or those whose names match the argument, for FUZZTIME each (default 10s).
# Go saves an input that fails under the package's testdata/fuzz, where `go test` replays it.
set -eu
cd "$(dirname "$0")/.."

targets=$(grep -r --include='*_test.go' --exclude-dir=node_modules -Eo '^func Fuzz[A-Za-z0-9_]*' . | sed 's/:func /:/' | grep -E ":.*${1:-}" | sort)
if [ -z "$targets" ]; then
	echo "no fuzz target matches ${1:-}" >&2
	exit 2
fi

failed=
for target in $targets; do
	package=$(dirname "${target%:*}")
	name=${target##*:}
	echo "== $package $name"
	# Go would otherwise spend up to a minute shrinking each new input, and a short run would do little else.
	go test -run '^$' -fuzz "^$name\$" -fuzztime "${FUZZTIME:-10s}" -fuzzminimizetime 100x "$package" || failed="$failed $name"
done

if [ -n "$failed" ]; then
	echo "failed:$failed" >&2
	exit 1
fi
