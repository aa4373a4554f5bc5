#!/usr/bin/env bash
# Regenerates the Python stubs from lsmo.proto. With --check, fails if the committed ones are not current.
#
# Stubs refuse to load under a grpcio or protobuf older than their generator. So the generator is old and
# pinned, in an environment of its own, and pyproject.toml declares the same versions as its floors.
set -euo pipefail
cd "$(dirname "$0")"

tools=../.venv-protoc
if ! "$tools/bin/python" -c "import grpc_tools" 2>/dev/null; then
    "${PYTHON:-python3}" -m venv "$tools"
    "$tools/bin/pip" install --quiet grpcio-tools==1.68.1 protobuf==5.28.1
fi

out=.
if [ "${1:-}" = --check ]; then
    out=$(mktemp -d)
    trap 'rm -r "$out"' EXIT
fi
"$tools/bin/python" -m grpc_tools.protoc -I. --python_out="$out" --pyi_out="$out" --grpc_python_out="$out" \
    lsmo_wire/lsmo.proto

for stub in lsmo_pb2.py lsmo_pb2.pyi lsmo_pb2_grpc.py; do
    if ! cmp --quiet "$out/lsmo_wire/$stub" "lsmo_wire/$stub"; then
        echo "protos/lsmo_wire/$stub is out of date; run protos/generate.sh" >&2
        exit 1
    fi
done
