"""Adds the provider to the toolbox, and takes it out again."""

from __future__ import annotations

from qgis.core import QgsApplication

from .provider import GeokitProvider


class GeokitPlugin:
    def __init__(self) -> None:
        self.provider: GeokitProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = GeokitProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            # Only now can the models find the tools they are made of.
            self.provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
