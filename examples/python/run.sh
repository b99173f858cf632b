#!/usr/bin/env bash
# Runs exchange.py against a hub of its own, and leaves nothing behind: run.sh [KEELHUB]
set -euo pipefail
keelhub="${1:-keelhub}"
here="$(dirname "${BASH_SOURCE[0]}")"
work="$(mktemp -d)"
hub=""

clean_up() {
    if [[ -n "$hub" ]]; then
        kill "$hub" 2>/dev/null || true
        wait "$hub" || true
    fi
    rm -rf "$work"
}
trap clean_up EXIT

bash "$here/generate.sh" "$work/stubs"

"$keelhub" init "$work/hub"
mkfifo "$work/ready"
"$keelhub" serve "$work/hub" --listen 127.0.0.1:0 >"$work/ready" &
hub=$!
exec 3<"$work/ready"
if ! read -r -t 60 -u 3 line; then
    echo "the hub did not start" >&2
    exit 1
fi
export KEELHUB_ADDRESS="${line#listening on }"

operator=("$keelhub" --profile "$work/hub/operator.toml")
"${operator[@]}" partner add example-pumps --role supplier -o "$work/example-pumps.toml"
"${operator[@]}" partner add example-yard --role yard -o "$work/example-yard.toml"

PYTHONPATH="$work/stubs" python3 -B "$here/exchange.py" \
    "$work/example-pumps.toml" "$work/example-yard.toml"
