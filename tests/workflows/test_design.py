import json
from pathlib import Path

import pytest
import yaml

import kitbash
from kitbash.design.json_schema import json_schema
from kitbash.design.schema import read_design

ROOT = Path(__file__).parents[2]
BODY = {"from": "kit:cabinet"}
DOOR = {"from": "kit:table", "part": "door", "parent": "body"}


def parts(**others):
    return {"parts": {"body": BODY, **others}}


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"prats": {}}, ["unknown key 'prats'", "Did you mean 'parts'"]),
        (parts(door={**DOOR, "strech": 2}), ["parts.door", "Did you mean 'stretch'"]),
        (parts(door={"form": "kit:table", "parent": "body"}), ["Did you mean 'from'"]),
        (parts(door={"find": {"jiont": "revolute"}, "parent": "body"}), ["parts.door.find", "'joint'"]),
        (parts(door={**DOOR, "part": "dor"}), ["parts.door", "Known: body, door, drawer"]),
        (parts(door={**DOOR, "parent": "bdy"}), ["parts.door.parent", "Did you mean 'body'"]),
        (parts(door={**DOOR, "from": "gone.urdf"}), ["parts.door", "gone.urdf"]),
        (parts(a={**DOOR, "parent": "b"}, b={**DOOR, "parent": "a"}), ["cycle", "a -> b -> a"]),
        (parts(a={**DOOR, "parent": "a"}), ["cycle"]),
        (parts(door={"from": "kit:table", "part": "door"}), ["parts.door", "needs a `parent`"]),
        (parts(door={"from": "kit:table", "parent": "body"}), ["root of kit:table", "door, drawer"]),
        (parts(door={**DOOR, "count": 0}), ["parts.door.count", "not 0"]),
        (
            parts(**{b: {**DOOR, "from": "unread", "parent": a, "count": 64} for a, b in (("body", "a"), "ab", "bc")}),
            ["parts.c", "262,144", "limit of 10,000"],
        ),
        (parts(door={**DOOR, "stretch": 0.5}), ["parts.door.stretch"]),
        (parts(door={**DOOR, "near": [0, 0]}), ["parts.door.near", "list of length 3"]),
        (parts(door={**DOOR, "near": [0, 0, float("nan")]}), ["parts.door.near[2]"]),
        (parts(door={**DOOR, "limits": [[1, 0]]}), ["parts.door", "[least, greatest]"]),
        (parts(door={**DOOR, "transform": [[0] * 4] * 4}), ["invertible"]),
        (parts(door={**DOOR, "count": 2}, door_1=DOOR), ["'door_1'", "Rename"]),
        (parts(door={"find": {"text": "door"}, "parent": "body"}), ["`find` needs a library"]),
        (parts(door="kit:table"), ["parts.door", "mapping"]),
        ({"parts": {"body": {**BODY, "count": 2}}}, ["root can't have a `count`"]),
        ({**parts(), "version": 2}, ["version 2", "Upgrade"]),
        ({**parts(), "objectives": [{"raech": {}}]}, ["objectives[0]", "Did you mean 'reach'"]),
        ({**parts(), "objectives": [{"reach": {"part": "body"}}]}, ["objectives[0].reach", "'target'"]),
        ({**parts(), "objectives": [{"reach": {"part": "hand", "target": [0, 0, 0]}}]}, ["unknown part 'hand'"]),
        ([], ["needs `parts:`"]),
    ],
)
def test_a_bad_design_is_refused_with_its_file_its_place_and_a_remedy(tmp_path, design, words):
    (file := tmp_path / "bad.yaml").write_text(yaml.safe_dump(design, sort_keys=False))
    with pytest.raises(kitbash.KitbashError) as refusal:
        kitbash.build(file)
    assert all(word in str(refusal.value) for word in ["bad.yaml", *words]), refusal.value


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_design_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = yaml.safe_dump(parts(tür=DOOR), allow_unicode=True)
    (tmp_path / "design.yaml").write_text(text, encoding=encoding, newline="\r\n")
    assert read_design(tmp_path / "design.yaml")[0] == read_design(parts(tür=DOOR))[0]


def test_a_weight_may_stand_beside_its_objective():
    design = {**parts(), "objectives": [{"fit_box": {"center": [0, 0, 0], "size": [1, 1, 1]}, "weight": 3}]}
    assert read_design(design)[0].objectives[0].weight == 3


def test_the_published_schema_is_current():
    assert json.loads((ROOT / "docs/design.schema.json").read_text()) == json_schema()


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.yaml")), ids=lambda path: path.stem)
def test_the_examples_follow_the_published_schema(example):
    import jsonschema

    jsonschema.validate(yaml.safe_load(example.read_text()), json_schema())
