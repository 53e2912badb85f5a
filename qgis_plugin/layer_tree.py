"""A run's group in the Layers panel."""

from __future__ import annotations

import itertools
from typing import Any

import qgis.utils
from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsSettings
from qgis.PyQt.QtCore import QTimer

from .styling import is_band_layer

# Tells a run's layer from one that the user opened.
RESULT = "geokit/result"
_OURS = "geokit/results"
_RESULTS_GROUP = "Processing/Configuration/RESULTS_GROUP_NAME"  # pragma: allowlist secret


class RunGroup:
    """A new group above all else, or at the top of the group that the user keeps for results.

    QGIS adds a run's layers in an order of its own, beside whatever is selected. So each layer
    is moved here with its rank, and the group is the same whichever comes first.
    """

    def __init__(self, project: Any, name: str, *, inside: str = "", one_at_a_time: bool) -> None:
        self._root = parent = project.layerTreeRoot()
        for title in (QgsSettings().value(_RESULTS_GROUP), inside):
            if title:
                parent = parent.findGroup(str(title)) or parent.insertGroup(0, str(title))
                parent.setExpanded(True)
        self._name, self._one_at_a_time = name, one_at_a_time
        self._group = parent.insertGroup(0, name)
        self._group.setCustomProperty(_OURS, True)
        self._placed: dict[str, tuple[tuple[int, int], bool]] = {}

    def add(self, layers: list[Any], rank: int, *, shown: bool) -> None:
        """The layers of one output. Only the first can be ``shown``."""
        self._group.setIsMutuallyExclusive(False)
        for number, layer in enumerate(layers):
            above = [key for key, (other, _) in self._placed.items() if other < (rank, number)]
            # QGIS may have put the new layer into this very group.
            present = self._group.findLayerIds()
            position = max((present.index(key) + 1 for key in above), default=0)
            self._placed[layer.id()] = (rank, number), shown and not number
            self._move(layer, position).setExpanded((rank, number) == (0, 0))
        for node in self._group.findLayers():
            if node.layerId() in self._placed:
                is_table = not node.layer().isSpatial()
                node.setItemVisibilityChecked(self._placed[node.layerId()][1] or is_table)
        drawn = [node.layer() for node in self._group.findLayers() if node.layer().isSpatial()]
        if self._one_at_a_time and len(drawn) > 1:
            # Otherwise a layer that is switched on would stay hidden under the main result.
            self._group.setIsMutuallyExclusive(True, 0)
        self._group.setItemVisibilityCheckedParentRecursive(True)
        if self._root.hasCustomLayerOrder():
            others = [layer for layer in self._root.customLayerOrder() if layer not in drawn]
            self._root.setCustomLayerOrder([*drawn, *others])
        self._take_free_name()

    def scroll_into(self, view: Any) -> None:
        view.scrollTo(view.node2index(self._group))

    def _move(self, layer: Any, position: int) -> Any:
        earlier = self._root.findLayer(layer.id())
        node = QgsLayerTreeLayer(layer) if earlier is None else earlier.clone()
        # In this order, since a layer that is left with no node leaves the project.
        self._group.insertChildNode(position, node)
        if earlier is not None:
            parent = earlier.parent()
            parent.removeChildNode(earlier)
            if parent.customProperty(_OURS) and not parent.children():
                parent.parent().removeChildNode(parent)
        return node

    def _take_free_name(self) -> None:
        """Again after each move, which may have emptied the group of an earlier run."""
        taken = {node.name() for node in self._group.parent().findGroups() if node != self._group}
        numbered = (f"{self._name} ({number})" for number in itertools.count(2))
        names = itertools.chain([self._name], numbered)
        self._group.setName(next(name for name in names if name not in taken))


class LayerLifter:
    """QGIS adds a layer beside the selected one. In a map's group, it would be switched off.

    Only a new layer's first node is moved, so what the user drags into the group stays there.
    """

    def __init__(self, project: Any) -> None:
        self._project, self._root = project, project.layerTreeRoot()
        self._without_node: set[str] = set()
        self._misplaced: set[str] = set()
        # Whatever added them may still be working on their nodes.
        self._timer = QTimer()
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._lift)
        project.layersAdded.connect(self._note_layers)
        self._root.addedChildren.connect(self._note_nodes)

    def close_down(self) -> None:
        self._timer.stop()
        self._project.layersAdded.disconnect(self._note_layers)
        self._root.addedChildren.disconnect(self._note_nodes)

    def _note_layers(self, layers: list[Any]) -> None:
        # A project that is being opened has its nodes before its layers.
        keys = (layer.id() for layer in layers)
        self._without_node.update(key for key in keys if self._root.findLayer(key) is None)

    def _note_nodes(self, parent: Any, first: int, last: int) -> None:
        for node in parent.children()[first : last + 1] if self._without_node else ():
            if isinstance(node, QgsLayerTreeGroup):
                self._without_node.difference_update(node.findLayerIds())
            elif isinstance(node, QgsLayerTreeLayer) and node.layerId() in self._without_node:
                self._without_node.remove(node.layerId())
                if _shows_one(parent):
                    self._misplaced.add(node.layerId())
                    self._timer.start(0)

    def _lift(self) -> None:
        keys, self._misplaced = self._misplaced, set()
        interface = qgis.utils.iface
        active = interface and interface.activeLayer()
        # From the top down, which keeps their order.
        for key in [key for key in self._root.findLayerIds() if key in keys]:
            node = self._root.findLayer(key)
            group, layer = node.parent(), node.layer()
            if layer is None or layer.customProperty(RESULT) or is_band_layer(layer):
                continue
            if _shows_one(group):
                lifted, parent = node.clone(), group.parent()
                shown = self._project.layerTreeRegistryBridge().newLayersVisible()
                lifted.setItemVisibilityChecked(shown)
                parent.insertChildNode(parent.children().index(group), lifted)
                group.removeChildNode(node)
        if active is not None and active.id() in keys:
            interface.setActiveLayer(active)


def _shows_one(group: Any) -> bool:
    return bool(group.customProperty(_OURS)) and group.isMutuallyExclusive()


def add_below_each_other(layers: list[Any], project: Any) -> None:
    """Give each layer that has no node one under the layer before it, switched off."""
    root = project.layerTreeRoot()
    nodes = [root.findLayer(layer.id()) for layer in layers]
    above = next((node for node in nodes if node is not None), None)
    if above is None:
        return
    for layer, node in zip(layers, nodes):
        if node is None:
            node = QgsLayerTreeLayer(layer)
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
            above.parent().insertChildNode(above.parent().children().index(above) + 1, node)
        above = node
