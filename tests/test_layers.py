"""Imports run one way."""

import ast
from pathlib import Path

import kitbash

PACKAGE = Path(__file__).parents[1] / "python/kitbash"
LAYERS = """_core errors progress processes geometry model kit formats attachment checks objectives sampling library
viewer output batch workflows cli"""


def imported(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file}: use an absolute import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_a_package_imports_only_from_those_before_it():
    order, seen = LAYERS.split(), 0
    for file in PACKAGE.rglob("*.py"):
        own = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imported(file) if not own.startswith("__") else ():
            if name.startswith("kitbash."):
                seen += 1
                assert order.index(name.split(".")[1]) <= order.index(own), f"{file} imports {name}"
    assert seen > 100


def test_every_public_name_can_be_had_and_is_documented():
    manual = (PACKAGE.parents[1] / "docs/python.md").read_text()
    for name in kitbash.__all__:
        assert getattr(kitbash, name).__doc__ and f"`{name}" in manual, name
