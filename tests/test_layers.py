"""Imports run one way, and each layer keeps to its job."""

import ast
import inspect
from collections import Counter
from pathlib import Path

import kitbash

PACKAGE = Path(__file__).parents[1] / "python/kitbash"
LAYERS = """__version__ _core errors records memo progress interpreter processes geometry model kit trees features
joints formats mechanism tailor checks cutting placement roles pipeline objectives sampling library viewer output batch
design report optimize edit variation workflows editor cli"""


def imports():
    """Each module with each name that it imports, as lists of words."""
    for file in PACKAGE.rglob("*.py"):
        own = ["kitbash", *file.relative_to(PACKAGE).with_suffix("").parts]
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{file}: use an absolute import"
                yield from ((own, [*node.module.split("."), alias.name]) for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((own, alias.name.split(".")) for alias in node.names)


def test_a_package_imports_only_from_those_before_it():
    order = LAYERS.split()
    pairs = [(own, name) for own, name in imports() if name[0] == "kitbash" and not own[1].startswith("__")]
    assert len(pairs) > 100
    for own, name in pairs:
        assert order.index(name[1]) <= order.index(own[1]), f"{own} imports {name}"


def test_workflows_do_no_geometry():
    names = [name for own, name in imports() if own[1] == "workflows"]
    assert names
    for name in names:
        assert name[0] != "numpy" or name[1:2] == ["typing"], name
        assert name[1:2] not in (["features"], ["placement"], ["roles"], ["_core"]), name
        assert name[1:2] != ["geometry"] or name[2] == "device", name


def test_only_the_pipeline_knows_the_roles_and_only_as_a_list():
    names = [(own, name) for own, name in imports() if name[:2] == ["kitbash", "roles"] and own[1] != "roles"]
    assert names
    for own, name in names:
        assert (own[1], name[2]) == ("pipeline", "ROLES"), f"{own} imports {name}"


def test_no_role_names_another():
    pairs = [(own, name) for own, name in imports() if own[1:2] == name[1:2] == ["roles"]]
    assert len(pairs) > 20
    for own, name in pairs:
        assert own[2] in ("__init__", name[2]), f"{own} imports {name}"


def test_no_two_classes_share_a_name():
    modules = [ast.parse(file.read_text()) for file in PACKAGE.rglob("*.py")]
    names = Counter(node.name.lstrip("_") for tree in modules for node in tree.body if isinstance(node, ast.ClassDef))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


def test_every_public_name_can_be_had_and_is_documented():
    manual = (PACKAGE.parents[1] / "docs/commands.md").read_text()
    for name in kitbash.__all__:
        public = getattr(kitbash, name)
        assert public.__doc__ and f"`{name}" in manual, name
        if inspect.isfunction(public):
            assert all(
                word in public.__doc__
                for word in ("Args:", "Returns:", "Raises:", *inspect.signature(public).parameters)
            ), name
