"""Usage: python .ci/test_core.py FOLDER [PYTEST OPTIONS]. Runs the core's tests on the module that build_core made."""

import importlib.util
import sys
from pathlib import Path

import pytest

import kitbash

TESTS = [
    "tests/placement/test_solver.py",
    *(f"tests/geometry/test_{name}.py" for name in ("device", "lie", "mesh_index", "native", "threads")),
]

folder, *options = sys.argv[1:]
spec = importlib.util.spec_from_file_location("kitbash._core", next(Path(folder).rglob("_core*.so")))
sys.modules[spec.name] = kitbash._core = importlib.util.module_from_spec(spec)
spec.loader.exec_module(kitbash._core)
raise SystemExit(pytest.main(["-q", "--capture=sys", *TESTS, *options]))
