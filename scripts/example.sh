#!/usr/bin/env bash
# Runs Keyturn with demo users, and the Express example, until Ctrl-C. Nothing is kept.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
binary=${KEYTURN_BIN:-$root/bin/keyturn}
port=${PORT:-3000}
keyturn_port=${KEYTURN_PORT:-8080}

if [ ! -d "$root/node_modules/vite" ]; then
  echo 'The example needs its packages: run "npm ci" first.' >&2
  exit 1
fi

folder=$(mktemp -d "${TMPDIR:-/tmp}/keyturn-example.XXXXXX")
clean_up() {
  trap '' INT TERM HUP
  # shellcheck disable=SC2046
  kill $(jobs -p) 2>/dev/null || true
  wait
  rm -rf "$folder"
}
trap clean_up EXIT
trap 'exit 0' INT TERM HUP
cd "$folder"

# Without the caller's environment, so that no setting can lead to a real database.
keyturn=(env -i HOST=127.0.0.1 PORT="$keyturn_port" APP_URL="http://localhost:$port" "$binary")
"${keyturn[@]}" seed 2>keyturn.log || { cat keyturn.log >&2; exit 1; }
"${keyturn[@]}" serve >keyturn.log 2>&1 &
server=$!

echo
echo "Sign in as user@north.example or admin@north.example, with that password. Ctrl-C stops everything."
KEYTURN_URL="http://127.0.0.1:$keyturn_port" ACCESS_TOKEN_SECRET=$(sed -n 's/^ACCESS_TOKEN_SECRET=//p' data/keys.env) PORT=$port \
  node "$root/examples/express/server.js" --dev &
application=$!

# The bash of macOS has no "wait -n".
while kill -0 "$server" 2>/dev/null && kill -0 "$application" 2>/dev/null; do sleep 0.5; done
kill -0 "$server" 2>/dev/null || cat keyturn.log >&2
echo "The example has stopped. If a port is taken, try: PORT=3001 KEYTURN_PORT=8081 make example" >&2
exit 1
