"""A new user's first minutes: the menu, the messages, the search, the help and the dialogs."""

import html
import inspect
import re
import zipfile
from pathlib import Path, PurePosixPath
from posixpath import normpath
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import pytest

from geokit import io
from geokit.tools.catalogue import TOOLS
from tests.qgis_plugin.session import failure, legend
from tests.support import raster_of

pytestmark = pytest.mark.xdist_group("qgis")

SEARCHES = {
    "kappa": "assessaccuracy",
    "Confusion": "assessaccuracy",
    "混淆矩阵": "assessaccuracy",
    "mingling": "standstructure",
    "uniform angle": "angletally",
    "角尺度": "standstructure",
    "interpolation": "krigetypes",
    "插值": "simulatetypes",
    "nugget": "fitvariograms",
    "Horvitz-Thompson": "acsestimate",
    "Block variance": "blockvariance",
    "模拟森林类型": "simulatetypes",
    "workflow": "inventorytomap",
    "install": "setup",
    "安装": "setup",
}


def open_window():
    """Runs inside QGIS: gives the plugins a main window of real widgets, and starts their GUI."""
    import sys

    import qgis.utils
    from qgis.core import QgsLayerTreeModel, QgsProject, QgsSettings
    from qgis.gui import QgsBrowserGuiModel, QgsLayerTreeView, QgsMapCanvas, QgsMessageBar
    from qgis.PyQt.QtWidgets import QMainWindow

    class Window(QMainWindow):
        def __init__(self):
            super().__init__()
            self.bar, self.canvas, self.active = QgsMessageBar(), QgsMapCanvas(), None
            self.layers = QgsLayerTreeModel(QgsProject.instance().layerTreeRoot())
            tree, browser = QgsLayerTreeView(), QgsBrowserGuiModel()
            tree.setModel(self.layers)
            last_menu = self.menuBar().addMenu("Help")
            self.mainWindow, self.messageBar = lambda: self, lambda: self.bar
            self.mapCanvas, self.browserModel = lambda: self.canvas, lambda: browser
            self.layerTreeView, self.activeLayer = lambda: tree, lambda: self.active
            self.firstRightStandardMenu = lambda: last_menu

        def setActiveLayer(self, layer):
            self.active = layer

        def zoomToActiveLayer(self):
            self.canvas.setExtent(self.active.extent())

        def addTabifiedDockWidget(self, area, dock, *_):
            self.addDockWidget(area, dock)

    window = qgis.utils.iface = Window()
    for name, module in list(sys.modules.items()):
        if name.startswith("processing") and hasattr(module, "iface"):
            module.iface = window
    qgis.utils.plugins["processing"] = None
    QgsSettings().remove("geokit/offered_example")
    QgsSettings().remove("geokit/offered_set_up")

    def restart():
        assert qgis.utils.unloadPlugin("forest_geokit")
        assert qgis.utils.loadPlugin("forest_geokit") and qgis.utils.startPlugin("forest_geokit")
        return qgis.utils.plugins["forest_geokit"].menu

    return window, restart


WINDOW = inspect.getsource(open_window)


def test_messages_lead_to_the_set_up_and_the_example_and_do_not_nag(bare_qgis):
    def inside(source):
        import os

        import qgis.utils
        from qgis.core import QgsApplication
        from qgis.PyQt.QtWidgets import QDialog, QPushButton

        exec(source, globals())
        window, restart = open_window()

        def buttons():
            return [each for item in window.bar.items() for each in item.findChildren(QPushButton)]

        def note(step):
            seen[step] = [each.text() for each in buttons()]

        seen = {}
        restart()
        note("installed")
        restart()
        note("ignored")
        buttons()[0].click()
        buttons()[0].click()
        seen["dialogs"] = [
            each.algorithm().id() for each in window.findChildren(QDialog) if each.isVisible()
        ]
        window.bar.popWidget()
        restart()
        note("closed")
        os.environ["GEOKIT_PYTHON"] = "python"
        QgsApplication.taskManager().allTasksFinished.emit()
        note("set up")
        window.bar.popWidget()
        restart()
        note("closed again")
        menus = window.menuBar().actions()
        seen["menus"] = [each.text() for each in menus]
        seen["entries"] = [each.text() for each in menus[0].menu().actions() if each.text()]
        qgis.utils.unloadPlugin("forest_geokit")
        provider = QgsApplication.processingRegistry().providerById("geokit")
        seen["unloaded"] = [each.text() for each in window.menuBar().actions()], provider
        return seen

    assert bare_qgis(inside, WINDOW) == {
        "installed": ["Set up geokit"],
        "ignored": ["Set up geokit"],
        "dialogs": ["geokit:setup"],
        "closed": [],
        "set up": ["Open the worked example"],
        "closed again": [],
        "menus": ["geo&kit", "Help"],
        "entries": [
            *("Field survey", "Variogram editor", "All tools"),
            *("Worked example", "Set up geokit", "Manual"),
        ],
        "unloaded": [["Help"], None],
    }


@pytest.mark.slow
def test_the_example_ends_with_a_map_and_its_report(qgis):
    def inside(source):
        import time

        from qgis.core import QgsApplication, QgsProject
        from qgis.PyQt.QtWidgets import QDockWidget, QPushButton

        exec(source, globals())
        window, restart = open_window()

        def wait_for(find):
            end = time.monotonic() + 300
            while find() is None and time.monotonic() < end:
                QgsApplication.processEvents()
                time.sleep(0.01)
            return find()

        menu = restart()
        window.bar.currentItem().findChild(QPushButton).click()
        # The second click of a double click must find no button.
        assert window.bar.currentItem().findChild(QPushButton) is None
        wait_for(lambda: menu.example.dialog).runButton().click()
        panel = wait_for(lambda: window.findChild(QDockWidget, "geokitReport"))
        report, nodes = panel.page.toPlainText(), QgsProject.instance().layerTreeRoot().findLayers()
        top = legend(next(node.layer() for node in nodes if node.isVisible()))
        restart()
        return top, report, window.dockWidgetArea(panel) == 0, len(window.bar.items())

    top, report, removed, messages = qgis(inside, WINDOW)
    assert {label for label, _ in top} == {"conifer", "mixed", "broadleaf", "other"}
    assert "Expect the most likely type to be right on 7" in report
    assert (removed, messages) == (True, 0)


@pytest.mark.slow
def test_unloading_stops_a_run_and_closes_its_dialog(qgis, plots_file):
    def inside(source, plots):
        import processing
        from qgis.core import QgsApplication

        exec(source, globals())
        _, restart = open_window()
        restart()
        values = {"PLOTS": plots, "FIELD": "kind", "REALIZATIONS": 5000, "PATH": "independent"}
        dialog, ends = processing.createAlgorithmDialog("geokit:simulatetypes", values), []
        dialog.algorithmFinished.connect(lambda done, results: ends.append(results.get("OUTPUT")))
        dialog.show()
        dialog.runButton().click()
        running = QgsApplication.taskManager().countActiveTasks()
        restart()
        return running, ends, dialog.isVisible()

    assert qgis(inside, WINDOW, plots_file) == [1, [None], False]


@pytest.mark.slow
def test_a_run_goes_on_after_its_dialog_was_closed(qgis, plots_file):
    def inside(source, plots):
        import gc

        import processing
        from qgis.core import QgsApplication, QgsProject
        from qgis.PyQt.QtCore import QThread, QTimer

        def run_and_close():
            """As the toolbox and the locator open it."""
            dialog = processing.createAlgorithmDialog(
                "geokit:krigetypes", {"PLOTS": plots, "FIELD": "kind"}
            )
            QTimer.singleShot(0, lambda: (dialog.runButton().click(), dialog.close()))
            dialog.exec()
            dialog = None

        exec(source, globals())
        _, restart = open_window()
        restart()
        run_and_close()
        gc.collect()
        while QgsApplication.taskManager().countActiveTasks():
            QgsApplication.processEvents()
            QThread.msleep(10)
        return len(QgsProject.instance().mapLayersByName("Most likely type"))

    assert qgis(inside, WINDOW, plots_file) == 1


@pytest.mark.parametrize("locale", ["en_GB", pytest.param("zh_CN", marks=pytest.mark.slow)])
def test_every_tool_is_found_by_its_words_and_has_its_own_help_page(qgis, locale):
    def inside(locale, searches):
        from processing.gui.AlgorithmLocatorFilter import AlgorithmLocatorFilter
        from qgis.core import QgsApplication, QgsFeedback, QgsLocatorContext, QgsSettings
        from qgis.gui import QgsProcessingToolboxProxyModel
        from qgis.PyQt.QtCore import QModelIndex

        def shown(parent):
            for row in range(toolbox.rowCount(parent)):
                index = toolbox.index(row, 0, parent)
                if tool := toolbox.toolboxModel().algorithmForIndex(toolbox.mapToSource(index)):
                    yield tool.id()
                yield from shown(index)

        settings = QgsSettings()
        settings.setValue("locale/overrideFlag", True)
        settings.setValue("locale/userLocale", locale)
        try:
            provider = QgsApplication.processingRegistry().providerById("geokit")
            provider.refreshAlgorithms()
            toolbox, locator = QgsProcessingToolboxProxyModel(), AlgorithmLocatorFilter()
            found, located = {}, []
            locator.resultFetched.connect(lambda result: located.append(result.userData))
            for word in searches:
                toolbox.setFilterString(word)
                located.clear()
                locator.fetchResults(word, QgsLocatorContext(), QgsFeedback())
                found[word] = [list(shown(QModelIndex())), list(located)]
            return found, [
                [tool.helpUrl(), tool.displayName(), tool.shortHelpString()]
                + [
                    each.description()
                    for each in tool.parameterDefinitions()
                    if not each.isDestination()
                ]
                for tool in provider.algorithms()
            ]
        finally:
            settings.remove("locale")
            settings.sync()

    found, tools = qgis(inside, locale, list(SEARCHES))
    for word, tool in SEARCHES.items():
        for ids in found[word]:
            assert f"geokit:{tool}" in ids, word
        assert "geokit:countquadrats" not in found[word][0]
    commands = "|".join(name for name in TOOLS if "-" in name)
    for url, title, help_text, *labels in tools:
        page = html.unescape(Path(url2pathname(urlparse(url).path)).read_text(encoding="utf-8"))
        assert re.search(r"<h1[^>]*>(.*)</h1>", page)[1] == title
        assert title.isascii() == (locale == "en_GB")
        assert [label for label in labels if f"<strong>{label}</strong>" not in page] == []
        assert not re.search(rf"--\w|`|command line|命令行|XMIN|{commands}", help_text), title


def test_the_manual_needs_nothing_outside_its_folder(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        names = [name for name in archive.namelist() if "/manual/" in name]
        texts = {n: archive.read(n).decode() for n in names if n.endswith((".html", ".css"))}
    assert "forest_geokit/manual/index.html" in names
    for name, text in texts.items():
        assert not re.search(r"<script|@import|url\(", text)
        for target in re.findall(
            r'(?:<a [^>]*href="(?!https?:)|<link[^>]* href="|src=")([^"#]+)', text
        ):
            assert normpath(PurePosixPath(name).parent / target) in names, (name, target)


def test_no_dialog_opens_with_an_id_as_a_field_or_one_layer_twice(qgis, plots_file):
    io.write_raster("map.tif", raster_of(np.ones((4, 4), np.uint8)))

    def inside(source, plots):
        import processing
        from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
        from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
        from qgis.core import (
            QgsApplication,
            QgsFeature,
            QgsProcessingModelAlgorithm,
            QgsProject,
            QgsRasterLayer,
            QgsVectorLayer,
        )
        from qgis.PyQt.QtWidgets import QCheckBox

        exec(source, globals())
        window, restart = open_window()
        restart()
        stands = QgsVectorLayer("Polygon?crs=EPSG:32650&field=id:int&field=type", "b", "memory")
        layers = [QgsVectorLayer(plots, "a"), stands, QgsRasterLayer("map.tif", "c")]
        QgsProject.instance().addMapLayers(layers)
        chosen, dialogs = {}, {}
        registry = QgsApplication.processingRegistry()
        for tool in registry.providerById("geokit").algorithms():
            on_raster = tool.parameterDefinitions()[0].type() == "raster"
            window.active = layers[2 if on_raster else 0]
            dialogs[tool.name()] = processing.createAlgorithmDialog(tool.id())
            chosen[tool.name()] = [
                name
                for name, box in dialogs[tool.name()].mainWidget().wrappers.items()
                if tool.parameterDefinition(name).type() in ("field", "source", "raster", "layer")
                and box.parameterValue()
            ]
        mapping = dialogs["simulatetypes"].mainWidget().wrappers
        mapping["PLOTS"].setParameterValue(
            stands.id(), dialogs["simulatetypes"].mainWidget().processing_context
        )
        fields = [mapping["FIELD"].parameterValue()]
        mapping["FIELD"].wrappedWidget().setField("id")
        stands.dataProvider().addFeatures([QgsFeature(stands.fields())])
        stands.selectAll()
        mapping["PLOTS"].wrappedWidget().findChild(QCheckBox).setChecked(True)
        fields.append(mapping["FIELD"].parameterValue())
        dialogs["simulatetypes"].setParameters({"PLOTS": layers[0].id()})
        fields.append(mapping["FIELD"].parameterValue() or None)
        dialogs["assessaccuracy"].setParameters({"REFERENCE": stands.id()})
        reference = dialogs["assessaccuracy"].mainWidget().wrappers["REFERENCE"]
        tool, model = (
            registry.createAlgorithmById("geokit:assessaccuracy"),
            QgsProcessingModelAlgorithm(),
        )
        window.active = layers[2]
        batch = BatchAlgorithmDialog(tool.create(), window)
        step = ModelerParametersDialog(tool, model)
        return {
            "chosen": chosen,
            "fields": fields,
            "reference": [
                reference.wrappedLabel().text(),
                reference.parameterValue() == stands.id(),
            ],
            "batch": [bool(box.parameterValue()) for box in batch.mainWidget().wrappers[0][:3:2]],
            "step": step.createAlgorithm().algorithmId(),
            "rectangle": failure("simulatestand", EXTENT="0,0,30,20", COUNT=9),
        }

    seen = qgis(inside, WINDOW, plots_file)
    chosen = seen.pop("chosen")
    assert {name: boxes for name, boxes in chosen.items() if len(boxes) > 1} == {}
    assert (chosen["assessaccuracy"], chosen["simulatetypes"]) == (["MAP"], ["PLOTS"])
    assert re.match("“Rectangle” has no area.* xmin, xmax, ymin, ymax", seen.pop("rectangle"))
    assert seen == {
        # The usual one; the chosen one, after “Selected features only”; none, in another layer.
        "fields": ["type", "id", None],
        "reference": ["Reference", True],
        "batch": [True, False],
        "step": "geokit:assessaccuracy",
    }


@pytest.mark.slow
def test_selected_features_only_changes_no_field_in_any_dialog(qgis):
    def inside(source):
        import processing
        from qgis.core import QgsApplication, QgsFeature, QgsProcessing, QgsProject, QgsVectorLayer
        from qgis.PyQt.QtWidgets import QCheckBox

        def selected(shape):
            names = ("fid", "type", "species", "plot", "composition", "mine")
            fields = "&".join(f"field={name}" for name in names)
            layer = QgsVectorLayer(f"{shape}?crs=EPSG:32650&{fields}", shape, "memory")
            layer.dataProvider().addFeatures([QgsFeature(layer.fields())])
            QgsProject.instance().addMapLayer(layer).selectAll()
            return layer.id()

        exec(source, globals())
        _, restart = open_window()
        restart()
        points, polygons, dialogs, seen = selected("Point"), selected("Polygon"), [], {}
        for tool in QgsApplication.processingRegistry().providerById("geokit").algorithms():
            dialogs.append(processing.createAlgorithmDialog(tool.id()))
            panel = dialogs[-1].mainWidget()
            boxes, context = panel.wrappers, panel.processing_context
            sources = [each for each in tool.parameterDefinitions() if each.type() == "source"]
            fields = [each.name() for each in tool.parameterDefinitions() if each.type() == "field"]
            for each in sources:
                is_area = QgsProcessing.SourceType.TypeVectorPolygon in each.dataTypes()
                boxes[each.name()].setParameterValue(polygons if is_area else points, context)
            for name in fields:
                boxes[name].setParameterValue("mine", context)
            for each in sources:
                boxes[each.name()].wrappedWidget().findChild(QCheckBox).setChecked(True)
                assert boxes[each.name()].parameterValue().selectedFeaturesOnly
            seen.update({f"{tool.name()} {name}": boxes[name].parameterValue() for name in fields})
        return seen

    seen = qgis(inside, WINDOW)
    assert len(seen) > 100
    assert {box: field for box, field in seen.items() if field not in ("mine", ["mine"])} == {}


@pytest.mark.slow
def test_the_model_keeps_the_sample_stands_and_offers_what_its_messages_name(qgis, geokit):
    geokit("create-sample-data", folder=".")
    stands = io.read_table("stands.gpkg")
    treeless = stands.composition == "non-forest"
    io.write_table("blanks.gpkg", stands.assign(composition=stands.composition.mask(treeless)))
    io.write_table("part.gpkg", stands.iloc[[stands.area.argmax()]])

    def inside():
        import processing
        from qgis.core import QgsApplication, QgsProcessingFeedback, QgsRasterLayer

        class Log(QgsProcessingFeedback):
            def pushWarning(self, text):
                said.append(text)

            pushInfo = pushWarning

        def stands_and_area(**settings):
            """No output is asked for, so the map is made only for its assessment."""
            files = {"trees": "tree_list.csv", "plots": "plots.gpkg", "stands": "stands.gpkg"}
            fields = {"plot_field": "plot", "species_field": "species", "dbh_field": "dbh"}
            values = {**files, **fields, "composition_field": "composition", "realizations": 5}
            done = processing.run("geokit:inventorytomap", {**values, **settings}, feedback=Log())
            made = QgsRasterLayer(done["CHILD_RESULTS"]["simulation"]["OUTPUT"])
            typed = done["CHILD_RESULTS"]["stands_typed"]
            return typed["OTHER"], typed["UNTYPED"], made.rasterUnitsPerPixelX(), made.width()

        said = []
        runs = (
            stands_and_area(cell_size=400),
            stands_and_area(stands="blanks.gpkg", cell_size=200, boundary="part.gpkg"),
            stands_and_area(stands="blanks.gpkg", cell_size=400, blank="other"),
        )
        model = QgsApplication.processingRegistry().algorithmById("geokit:inventorytomap")
        return runs, said, [each.description() for each in model.parameterDefinitions()]

    (usual, changed, told), said, labels = qgis(inside)
    blank = treeless.sum()
    west, _, east, _ = io.read_table("part.gpkg").total_bounds
    assert (usual, blank) == ([blank, 0, 400, 60], 27)
    # A blank is treeless only if the user says so.
    assert told == usual
    assert changed == [0, blank, 200, round((east - west) / 200)]
    asked = set(re.findall(r"“([A-Z][^”]+)”", " ".join(said)))
    assert "Stands with no species" in asked
    # The last step says how many rows of its “Reference” it used, which asks for nothing.
    assert asked - {label.partition(" (")[0] for label in labels} <= {"Reference"}
