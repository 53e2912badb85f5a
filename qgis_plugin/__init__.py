"""The QGIS Processing provider. It imports only QGIS and the standard library, so it always loads.

The analyses run in a child process, from the copy of geokit in the ZIP's ``engine`` folder.
"""

from __future__ import annotations


def classFactory(iface: object) -> object:
    from .plugin import GeokitPlugin

    return GeokitPlugin(iface)
