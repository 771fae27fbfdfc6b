"""How many prims a USD layer would compose to, counted without composing it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pxr import Sdf


class PrimCounter:
    """Each subtree is counted once, however often it is referred to, so a few lines cannot make this slow.

    The count errs upwards: a prim that several layers or arcs speak of counts for each, and of variants the largest.
    The layers must name each other by their identifiers.
    """

    def __init__(self) -> None:
        self._counts: dict[tuple[str, Any], int] = {}
        self._stacks: dict[str, list[Any]] = {}

    def below(self, root: Any, path: Any) -> int:
        """The prims below `path` in the layer `root` and its sublayers."""
        key = (root.identifier, path)
        if key not in self._counts:
            self._counts[key] = 0  # USD cuts a cycle too
            count = sum(self._below_spec(spec, root) for spec in self._specs(root, path))
            for ancestor in path.GetPrefixes()[:-1]:  # it may come from what an ancestor refers to
                for spec in self._specs(root, ancestor):
                    for layer, target in _arcs(spec, root):
                        if not (layer == root and target.HasPrefix(ancestor)):
                            count += self.below(layer, path.ReplacePrefix(ancestor, target))
            self._counts[key] = count
        return self._counts[key]

    def _below_spec(self, spec: Any, root: Any) -> int:
        count = sum(self.below(layer, target) for layer, target in _arcs(spec, root))
        for child in spec.nameChildren:
            count += 1 + self._below_spec(child, root)
        for choices in spec.variantSets.values():
            count += max((self._below_spec(variant.primSpec, root) for variant in choices.variantList), default=0)
        return count

    def _specs(self, root: Any, path: Any) -> list[Any]:
        if root.identifier not in self._stacks:
            stack = [root]
            for layer in stack:
                sublayers = filter(None, map(Sdf.Layer.Find, filter(None, layer.subLayerPaths)))
                stack += [sublayer for sublayer in sublayers if sublayer not in stack]
            self._stacks[root.identifier] = stack
        return [spec for layer in self._stacks[root.identifier] if (spec := layer.GetPrimAtPath(path))]


def _arcs(spec: Any, root: Any) -> Iterator[tuple[Any, Any]]:
    """The layer and the path of each prim that `spec` refers to, loads, inherits or specializes."""
    if spec.path == Sdf.Path.absoluteRootPath:
        return
    for arc in (*spec.referenceList.GetAppliedItems(), *spec.payloadList.GetAppliedItems()):
        layer = Sdf.Layer.Find(arc.assetPath) if arc.assetPath else root
        if layer and not (path := arc.primPath or layer.GetDefaultPrimAsPath()).isEmpty:
            yield layer, path
    for path in (*spec.inheritPathList.GetAppliedItems(), *spec.specializesList.GetAppliedItems()):
        yield root, path
