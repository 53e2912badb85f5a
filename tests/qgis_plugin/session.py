"""Runs in QGIS's Python: starts QGIS, loads the plugin, and calls one function sent on stdin."""

import faulthandler
import json
import os
import sys


def start():
    import qgis.utils
    from qgis.core import QgsApplication

    application = QgsApplication([], False)
    application.initQgis()
    folders = [
        os.path.join(application.qgisSettingsDirPath(), "python", "plugins"),
        os.path.join(application.pkgDataPath(), "python", "plugins"),
    ]
    sys.path += folders
    from processing.core.Processing import Processing

    Processing.initialize()
    qgis.utils.plugin_paths = folders
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("forest_geokit")
    assert qgis.utils.startProcessingPlugin("forest_geokit")
    return application


def run(algorithm, **parameters):
    import processing

    return processing.run(f"geokit:{algorithm}", parameters)


def load(algorithm, **parameters):
    """Run as the dialog does; return the results and the layers added, by output."""
    import processing
    from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject

    project = QgsProject.instance()
    for key in [key for key in parameters if key.startswith("OUTPUT")]:
        parameters[key] = QgsProcessingOutputLayerDefinition(parameters[key], project)
    results = processing.runAndLoadResults(f"geokit:{algorithm}", parameters)
    layers = {
        key: layer
        for layer in project.mapLayers().values()
        for key, value in results.items()
        if value in (layer.id(), layer.source())
    }
    return results, layers


def failure(algorithm, **parameters):
    from qgis.core import QgsProcessingException

    try:
        run(algorithm, **parameters)
    except QgsProcessingException as error:
        return str(error)
    return None


def legend(layer):
    """The labels and colours that the layer panel shows."""
    renderer = layer.renderer()
    if renderer.type() == "paletted":
        return [[item.label, item.color.name()] for item in renderer.classes()]
    if renderer.type() == "categorizedSymbol":
        return [[item.label(), item.symbol().color().name()] for item in renderer.categories()]
    return renderer.type()


def panel(group=None):
    """The Layers panel: a group is [name, children], and a layer that is drawn has a “+”."""
    from qgis.core import QgsLayerTreeGroup, QgsProject

    return [
        [node.name(), panel(node)]
        if isinstance(node, QgsLayerTreeGroup)
        else "+" * (node.isVisible() and node.layer().isSpatial()) + node.name()
        for node in (QgsProject.instance().layerTreeRoot() if group is None else group).children()
    ]


def logged():
    """A feedback, and the list that its lines go to."""
    from qgis.core import QgsProcessingFeedback

    class Log(QgsProcessingFeedback):
        def pushInfo(self, text):
            lines.append(text)

        def pushWarning(self, text):
            lines.append(f"warning: {text}")

    lines = []
    return Log(), lines


if __name__ == "__main__":
    application = start()
    faulthandler.enable()
    sys.excepthook = sys.__excepthook__
    source, name, arguments = json.load(sys.stdin)
    exec(source)
    print(json.dumps(globals()[name](*arguments), default=str), flush=True)
    # QGIS often crashes while the interpreter tears it down.
    os._exit(0)
