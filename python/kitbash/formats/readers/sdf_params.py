"""The changes that an SDF <include> makes to its model through <experimental:params>."""

from __future__ import annotations

import copy
from xml.etree.ElementTree import Element, SubElement

from kitbash.formats.readers.sdf_file import SdfFile, children

PARAMS = "experimental:params"
ACTIONS = ("add", "modify", "remove", "replace")
INSTRUCTIONS = ("element_id", "action")  # the attributes that say what to do, and are no part of the model


def changes_of(include: Element) -> list[Element]:
    return [change for params in children(include, PARAMS) for change in params]


def apply_params(include: Element, model: Element, file: SdfFile) -> None:
    """Change `model` in place as `include`, which stands in `file`, asks. A change that fits nothing is a warning."""
    for change in changes_of(include):
        names = [name for name in change.get("element_id", "").strip().split("::") if name]
        adds = change.get("action") == "add"
        parent = _descend(model, names if adds else names[:-1], change, names)
        if parent is None:
            _skip(change, file)
        elif parent.tag != "include":
            target = _child(parent, change.tag, names[-1]) if names and not adds else None
            _apply(change, parent, target, file)


def _descend(model: Element, steps: list[str], change: Element, names: list[str]) -> Element | None:
    """The element that `steps` lead to. If they lead into a nested <include>, that is given the change instead."""
    element = model
    for depth, step in enumerate(steps):
        for include in element.findall("include"):
            if (include.findtext("name") or include.findtext("uri", "").rpartition("/")[2]).strip() == step:
                passed = copy.deepcopy(change)
                passed.set("element_id", "::".join(names[depth + 1 :]))
                SubElement(include, PARAMS).append(passed)
                return include
        child = next((child for child in element if child.get("name") == step), None)
        if child is None:
            return None
        element = child
    return element


def _apply(change: Element, parent: Element, target: Element | None, file: SdfFile) -> None:
    action = change.get("action")
    if action == "add":
        parent.append(_content(change))
    elif target is None or action not in (*ACTIONS, None):
        _skip(change, file)
    elif action == "modify":
        _modify(target, change)
    elif action == "replace":
        replacement = _content(change)
        replacement.attrib.setdefault("name", target.get("name", ""))
        parent[list(parent).index(target)] = replacement
    elif action == "remove" and not len(change):
        parent.remove(target)
    else:  # each child is removed, or has an action of its own
        for child in change:
            inner = _child(target, child.tag, child.get("name"))
            if action == "remove" and inner is not None:
                target.remove(inner)
            elif action is None and child.get("action"):
                _apply(child, target, inner, file)
            else:
                _skip(child, file)


def _modify(target: Element, change: Element) -> None:
    """Overwrite the values that `change` gives, and keep the others. An empty element stands for its default."""
    target.attrib.update({key: value for key, value in change.items() if key not in INSTRUCTIONS})
    if not len(change) and ((change.text or "").strip() or not len(target)):
        target.text = change.text
    for child in change:
        inner = _child(target, child.tag, child.get("name"))
        _modify(SubElement(target, child.tag) if inner is None else inner, child)


def _child(parent: Element, tag: str, name: str | None) -> Element | None:
    return next((child for child in parent if child.tag == tag and name in (None, child.get("name"))), None)


def _content(change: Element) -> Element:
    content = copy.deepcopy(change)
    for key in INSTRUCTIONS:
        content.attrib.pop(key, None)
    return content


def _skip(change: Element, file: SdfFile) -> None:
    name = change.get("element_id") or change.get("name", "")
    file.warn(f"{file.at(change)}: the change to <{change.tag}> {name!r} is left out: check its element_id and action.")
