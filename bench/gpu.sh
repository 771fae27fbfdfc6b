#!/bin/bash
# Builds the CUDA back end, runs its tests, and times it beside the CPU and beside Warp on the same card.
# Usage: bench/gpu.sh [SHIM]. It needs nvcc 12 or later and a GPU; with SHIM it needs neither, and its times mean nothing.
set -euo pipefail
cd "$(dirname "$0")/.."

python3 -m venv build/gpu
build/gpu/bin/pip install --quiet -Ccmake.version='>=3.25.2' -Ccmake.define.KITBASH_CUDA="${1:-ON}" \
  . hypothesis pytest warp-lang
build/gpu/bin/kitbash --version
build/gpu/bin/python -m pytest -q -k "cuda or device" tests/geometry/test_{device,lie,mesh_index,native}.py \
  tests/placement/test_{on_device,solver}.py
build/gpu/bin/python bench/gpu.py
