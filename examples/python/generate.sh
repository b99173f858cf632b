#!/usr/bin/env bash
# Generates Python stubs from Keelhub's .proto files: generate.sh DIR
set -euo pipefail
out="$(realpath -m "${1:?usage: generate.sh DIR}")"
mkdir -p "$out"
cd "$(dirname "${BASH_SOURCE[0]}")/../../proto"
find keelhub -name '*.proto' -exec \
    python3 -m grpc_tools.protoc -I. --python_out="$out" --pyi_out="$out" --grpc_python_out="$out" {} +
