"""The manual's examples run, its links lead somewhere, and its references are whole."""

import argparse
import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

import kitbash
from kitbash.cli.main import main, parser
from kitbash.design.schema import Design, PartEntry
from kitbash.workflows.demo import SHOWPIECES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FOLLOWED = ("README.md", "tutorial.md")  # pages whose commands are meant to be typed as they stand, in order


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def is_self_contained(text):
    """Whether an example names no file but the kit's and the examples'."""
    return not re.search(r"(?<![\w/])(?!examples/|out/)[\w/]+\.(urdf|obj|xml|json)\b|partnet", text)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_a_page_s_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        commands = [
            shlex.split(line, comments=True)[1:] for line in re.findall(r"^(?:\$ )?(kitbash .*)", text, re.MULTILINE)
        ]
        for words in commands if language in ("sh", "console") else ():
            if page.name in FOLLOWED:
                assert main(words) == 0, words
            else:
                assert parser().parse_args(words).run
        if language == "python" and is_self_contained(text):
            exec(text, {"__name__": "example"})
        if language == "yaml" and page.name == "tutorial.md":
            Path("sideboard.yaml").write_text(text)
        if language == "yaml" and page.name == "design.md":
            assert kitbash.build(yaml.safe_load(text)).ok, text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles], (
                file,
                heading,
            )


def test_every_command_and_option_is_in_the_reference():
    reference = (ROOT / "docs/commands.md").read_text()
    (commands,) = (action for action in parser()._actions if isinstance(action, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        options = {option for action in command._actions for option in action.option_strings} - {"-h", "--help"}
        assert [word for word in (name, *options) if f"`{word}" not in reference] == []


def test_every_key_is_in_the_reference():
    reference = (ROOT / "docs/design.md").read_text()
    keys = [field.encode_name for model in (Design, PartEntry) for field in model.model_fields.values()]
    assert [key for key in keys if f"`{key}`" not in reference] == []


@pytest.mark.parametrize("name", SHOWPIECES)
def test_a_showpiece_is_its_example(name):
    assert yaml.safe_load((ROOT / f"examples/{name}.yaml").read_text())["parts"] == SHOWPIECES[name]["parts"]
