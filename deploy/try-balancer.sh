#!/usr/bin/env bash
# Runs compose/haproxy.cfg before two hubs on loopback, and kills the hub that serves a watch.
#
#   deploy/try-balancer.sh BINARY postgres://USER@HOST/EMPTY_DATABASE
#
# The hubs' folder is laid out as Kubernetes mounts it: links into a folder, and no ca.key.
set -euo pipefail

if (($# != 2)); then
    echo "usage: $0 BINARY DATABASE_URL" >&2
    exit 2
fi
keelhub="$(realpath -e "$1")"
root="$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")"
work="$(mktemp -d)"
declare -A pids
cd "$work"

clean_up() {
    (($? == 0)) || tail -n 20 ./*.log >&2 || true
    jobs -pr | xargs -r kill || true
    wait
    rm -rf "$work"
}
trap clean_up EXIT

# Waits up to a minute for a line of a file to match.
await() {
    for _ in {1..600}; do
        grep -qsE "$2" "$1" && return
        sleep 0.1
    done
    echo "$1 never said: $2" >&2
    return 1
}

serve() {
    "$keelhub" serve "$2" --listen 127.0.0.1:0 >"$1.out" 2>"$1.log" &
    pids[$1]=$!
}

address() {
    await "$1.out" '^listening on ' && sed -n 's/^listening on //p' "$1.out"
}

publish() {
    printf 'id,name\nBP-%s,Ballast pump\n' "$1" >catalog.csv
    "$keelhub" --profile pumps.toml "${@:2}" push catalog catalog.csv
}

BALANCER="127.0.0.1:$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')"
"$keelhub" init issuer --listen "$BALANCER" --database "$2"
mkdir -p pod/..1
install -m 0440 issuer/{hub.toml,ca.pem,hub.pem,hub.key} pod/..1
ln -s ..1 pod/..data
ln -s ..data/{hub.toml,ca.pem,hub.pem,hub.key} pod

serve issuer issuer
serve hub-1 pod
serve hub-2 pod
issuer="$(address issuer)"
HUB_1="$(address hub-1)"
HUB_2="$(address hub-2)"
export BALANCER HUB_1 HUB_2
"$keelhub" --profile issuer/operator.toml --address "$issuer" \
    partner add example-pumps --role supplier -o pumps.toml
publish 1 --address "$issuer"

# hub-2 is held back until the watch is open, so that the watch is on hub-1.
printf 'global\n    stats socket %s level admin\n' "$work/admin" >admin.cfg
haproxy -db -f admin.cfg -f "$root/deploy/compose/haproxy.cfg" >balancer.log 2>&1 &
set_hub_2() {
    python3 - "$1" <<'PYTHON'
import socket, sys, time

with socket.socket(socket.AF_UNIX) as admin:
    for _ in range(600):
        if admin.connect_ex("admin") == 0:
            break
        time.sleep(0.1)
    admin.sendall(f"set server hubs/hub-2 state {sys.argv[1]}\n".encode())
    admin.recv(1024)
PYTHON
}
set_hub_2 drain
"$keelhub" --profile pumps.toml --address "$BALANCER" --json watch --from start --count 3 \
    >events 2>watch.log &
await events '"version":"1"'
set_hub_2 ready

publish 2 --address "$HUB_2"
await events '"version":"2"'
kill -KILL "${pids[hub-1]}"
publish 3 --address "$BALANCER"
await events '"version":"3"'
diff <(grep -oE '"version":"[0-9]+"' events) <(printf '"version":"%s"\n' 1 2 3)
echo "== the watch saw each version once and in order, across the loss of its hub"
