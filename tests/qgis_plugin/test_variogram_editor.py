"""The editor, against the library's own answers for the files that it saves."""

import json
from pathlib import Path

import numpy as np
import pytest

from geokit import io, mapping
from geokit.mapping._covariance import correlation, pack_models
from tests.qgis_plugin.test_start import WINDOW, open_window
from tests.support import ROOT, patchy_plots, raster_of

pytestmark = pytest.mark.slow

STEPS = Path(__file__).parent
WAITING = ["…"] * 3
# In feet, with a type that no plot has, none for pine, and more digits than a box shows.
BY_HAND = """{"format": "geokit-variograms", "version": 1, "metres_per_unit": 0.3048, "types": [
  {"label": "OAK", "nugget": 0.0123456789012, "structures": [
    {"shape": "gaussian", "sill": 0.1, "range": 987.654321098, "azimuth": -33.3333333, "ratio": 0.4},
    {"shape": "spherical", "sill": 0, "range": 12}]},
  {"label": "<b>杉", "nugget": 1e-12, "structures": []},
  {"label": "fir", "nugget": 0.2, "structures": []}]}"""


def figures(plots, file=None, **settings):
    found = mapping.cross_validate(
        plots, "kind", variograms=file and io.read_variograms(file), **settings
    )
    return [f"{found.score.accuracy:.1%}", f"{found.matrix.kappa:.3f}", f"{found.score.brier:.4f}"]


def test_an_edit_is_drawn_scored_and_saved_as_the_tools_take_it(qgis, plots_file, here):
    def inside(steps, plots, saved):
        import sys

        sys.path.append(steps)
        from editor_steps import Qt, QTest, User

        user, seen = User(plots), {}
        editor, row = user.editor, user.form.rows
        editor.settings.set_value("FIELD", "kind")
        user.wait()
        seen["fitted"] = user.figures()
        user.view.types.setCurrentIndex(1)
        user.type(user.form.nugget, "-1")
        seen["wrong"] = [editor.problem.text(), editor.save_button.isEnabled(), user.figures()[0]]
        user.type(user.form.nugget, "0.05")
        QTest.keyClick(row[0]["shape"], Qt.Key.Key_Up)
        for key, text in {"sill": "0.2", "range": "300", "azimuth": "30", "ratio": "0.25"}.items():
            user.type(row[0][key], text)
        seen["at once"], seen["charts"] = user.figures(), [user.chart(n) for n in range(5)]
        user.wait()
        seen["edited"] = user.figures()
        seen["exits"] = user.answering(user.blockers[0].allowExit, "Cancel")
        user.answering(editor.save_button.click, saved)
        user.view.reset_button.click()
        seen["reset"] = user.figures()
        user.answering(editor.close_down, "Discard")
        return seen

    seen = qgis(inside, STEPS, plots_file, here / "saved")
    plots, saved = patchy_plots(), io.read_variograms("saved.json").models
    automatic, fit = figures(plots), mapping.fit_variograms(plots, "kind")
    assert seen["fitted"] == seen["reset"] == [automatic, automatic]
    problem, can_save, shown = seen["wrong"]
    assert "“oak”, “Nugget”" in problem and not can_save and shown == ["–"] * 3
    assert seen["at once"] == [WAITING, automatic] and not seen["exits"]
    assert seen["edited"] == [figures(plots, "saved.json"), automatic] != seen["fitted"]
    oak, fitted = saved["oak"], fit.variograms.models
    assert oak.structures[0] == mapping.Structure("spherical", 0.2, 300, 30, 0.25)
    assert oak.nugget == 0.05 and oak.structures[1:] == fitted["oak"].structures[1:]
    assert {**saved, "oak": None} == {**fitted, "oak": None}

    packed = pack_models((oak,), np.eye(2), 0)
    parts = (fit.empirical.omnidirectional, *fit.empirical.directional)
    for chart, part in zip(seen["charts"], parts, strict=True):
        distances, curve = np.array(chart["distances"][1:]), chart["curve"][1:]
        lags = np.column_stack([part.distance, part.gamma[1], part.pairs])[part.pairs > 0]
        assert chart["lags"] == lags.tolist()
        assert curve == pytest.approx(oak.gamma(distances, part.azimuth), abs=1e-5)
        if part.azimuth is not None:
            east, north = np.sin(np.radians(part.azimuth)), np.cos(np.radians(part.azimuth))
            kriged = [1 - correlation(packed, 0, h * east, h * north) for h in distances]
            assert curve == pytest.approx(oak.sill * np.array(kriged), abs=1e-5)


def test_files_lose_nothing_and_no_edit_goes_without_a_question(qgis, plots_file, here):
    def inside(steps, plots, folder):
        import sys
        from pathlib import Path

        sys.path.append(steps)
        from editor_steps import Qt, QTest, User

        user, seen = User(plots), {}
        editor = user.editor
        user.answering(editor.open_button.click, f"{folder}/release.json")
        editor.settings.set_value("FIELD", "kind")
        user.wait()
        user.answering(editor.save_as_button.click, f"{folder}/release again.json")

        user.answering(editor.open_button.click, f"{folder}/hand.json")
        user.wait()
        seen["completed"] = [editor.isWindowModified(), editor.notes.toPlainText()]
        seen["chart"] = user.chart(0)
        for n in range(user.view.types.count()):
            user.view.types.setCurrentIndex(n)
            for box in (user.form.nugget, user.form.rows[0]["range"]):
                box.spinner.setFocus()
                QTest.keyClick(box.spinner, Qt.Key.Key_Return)
        user.answering(editor.save_as_button.click, f"{folder}/hand again.json")
        seen["figures"] = user.figures()[0]

        user.view.types.setCurrentIndex(2)
        user.type(user.form.nugget, "0")
        user.answering(editor.save_button.click, "Ok")
        seen["refused"] = user.asked[-1]
        user.type(user.form.nugget, "0.7")
        user.answering(editor.fit_button.click, "Cancel")
        user.answering(lambda: QTest.keyClick(editor, Qt.Key.Key_Escape), "Cancel")
        user.answering(editor.open_button.click, "Discard", f"{folder}/broken.json")
        user.wait()
        seen["broken"] = [editor.problem.text(), user.form.nugget.line.text(), editor.isVisible()]

        editor.workbench.draft.path = Path(folder, "broken.json")
        user.answering(editor.save_button.click, "Cancel")
        user.answering(editor.save_as_button.click, f"{folder}/last.json")
        user.type(user.form.nugget, "0.8")
        user.answering(editor.close, "Save")
        seen["closed"] = not editor.isVisible()
        editor.close_down()
        return seen

    release = ROOT / "tests" / "release" / "0.1.0" / "variograms.json"
    (here / "release.json").write_bytes(release.read_bytes())
    (here / "hand.json").write_text(BY_HAND, encoding="utf-16")
    (here / "broken.json").write_text("{,")
    seen = qgis(inside, STEPS, plots_file, here)
    plots, again = patchy_plots(), json.loads((here / "release again.json").read_bytes())
    assert {**again, "types": again["types"][:2]} == json.loads(release.read_bytes())
    before, after = map(io.read_variograms, ("hand.json", "hand again.json"))
    assert list(after.models.items())[:3] == list(before.models.items())
    assert after.metres_per_unit == 0.3048
    fit = mapping.fit_variograms(plots, "kind")
    feet = fit.variograms.models["pine"].practical_range / 0.3048
    assert after.models["pine"].practical_range == pytest.approx(feet)
    lags = fit.empirical.omnidirectional
    assert seen["chart"]["unit"] == "ft"
    assert np.array(seen["chart"]["lags"])[:, 0] == pytest.approx(lags.distance / 0.3048)
    assert seen["completed"][0] and "were fitted: pine" in seen["completed"][1]
    assert seen["figures"] == figures(plots, "hand again.json")
    assert "not saved" in seen["refused"] and "must be above zero" in seen["refused"]
    problem, nugget, is_open = seen["broken"]
    assert "not valid JSON" in problem and nugget == "0.7" and is_open
    assert (here / "broken.json").read_text() == "{,"
    assert seen["closed"] and io.read_variograms("last.json").models["fir"].nugget == 0.8


def test_the_figures_follow_the_layer_and_the_settings(qgis, plots_file, here):
    def inside(steps, plots, saved, covariate):
        import sys

        sys.path.append(steps)
        from editor_steps import User
        from qgis.core import QgsProject, QgsRasterLayer
        from qgis.PyQt.QtWidgets import QCheckBox

        user, seen = User(plots), {}
        editor, layer = user.editor, user.layer

        def note(name):
            at_once = user.figures()
            user.wait()
            seen[name] = [at_once, user.figures(), sum(lag[2] for lag in user.chart(0)["lags"])]

        editor.settings.set_value("FIELD", "kind")
        user.wait()
        user.type(user.form.nugget, "0.3")
        user.answering(editor.save_button.click, saved)
        layer.selectByIds(list(range(1, 121)))
        editor.settings.wrappers["PLOTS"].wrappedWidget().findChild(QCheckBox).click()
        # The selection changes again while the first one is being measured.
        user.wait(lambda: editor.workbench._run is not None)
        layer.selectByIds(list(range(1, 101)))
        note("selected")
        layer.removeSelection()
        note("all")
        layer.startEditing()
        layer.deleteFeatures(list(range(1, 31)))
        note("edited")
        editor.settings.set_value("NEIGHBORS", 3)
        editor.settings.set_value("METHOD", "leave-one-out")
        note("settings")
        layer.rollBack()
        raster = QgsProject.instance().addMapLayer(QgsRasterLayer(covariate, "height"))
        editor.settings.set_value("COVARIATES", [raster.id()])
        QgsProject.instance().removeMapLayer(raster)
        user.wait()
        seen["no covariate"] = user.figures()
        QgsProject.instance().removeMapLayer(layer)
        user.wait()
        seen["removed"] = [user.figures(), user.chart(0)["lags"], user.form.nugget.line.text()]
        editor.close_down()
        return seen

    io.write_raster("height.tif", raster_of(np.arange(100.0).reshape(10, 10), 100))
    seen = qgis(inside, STEPS, plots_file, here / "saved.json", here / "height.tif")
    plots = patchy_plots()
    for name, rows, settings in (
        ("selected", plots[:100], {}),
        ("all", plots, {}),
        ("edited", plots[30:], {}),
        ("settings", plots[30:], {"neighbors": 3, "method": "leave-one-out"}),
    ):
        expected = [figures(rows, file, **settings) for file in ("saved.json", None)]
        pairs = mapping.indicator_variograms(rows, "kind").omnidirectional.pairs.sum()
        assert seen[name] == [[WAITING, WAITING], expected, pairs], name
    assert seen["no covariate"] == [
        figures(plots, file, **settings) for file in ("saved.json", None)
    ]
    assert seen["removed"] == [[["–"] * 3] * 2, [], "0.3"]


def test_the_figures_follow_a_crs_a_join_a_virtual_field_and_nodata(qgis, plots_file, here):
    def inside(steps, plots, folder):
        import sys

        sys.path.append(steps)
        from editor_steps import User
        from forest_geokit.variogram_editor.settings_form import FIT
        from qgis import core
        from qgis.PyQt.QtCore import QVariant

        user, seen, project = User(plots), {}, core.QgsProject.instance()
        settings, layer = user.editor.settings, user.layer

        def note(name):
            user.wait()
            types = user.editor.workbench.chart["types"]
            seen[name] = {each["label"]: each["plots"] for each in types}

        table = project.addMapLayer(core.QgsVectorLayer(plots, "table"))
        join = core.QgsVectorLayerJoinInfo()
        join.setJoinLayer(table)
        join.setJoinFieldName("fid")
        join.setTargetFieldName("fid")
        layer.addJoin(join)
        settings.set_value("FIELD", "table_kind")
        user.wait()
        table.setSubsetString("fid <= 100")
        note("join")

        n = layer.addExpressionField("kind", core.QgsField("virtual", QVariant.String))
        settings.set_value("FIELD", "virtual")
        user.wait()
        layer.updateExpressionField(n, "if(fid <= 100, kind, NULL)")
        layer.triggerRepaint()
        note("virtual")
        layer.removeExpressionField(n)
        user.wait()
        seen["no field"] = [settings.values(FIT)["FIELD"] or None, user.figures()]
        layer.removeJoin(table.id())
        settings.set_value("FIELD", "kind")
        layer.startEditing()
        layer.addAttribute(core.QgsField("more", QVariant.Int))
        seen["fields"] = [settings.values(FIT)["FIELD"]]
        layer.deleteAttribute(layer.fields().indexOf("kind"))
        seen["fields"].append(settings.values(FIT)["FIELD"] or None)
        layer.rollBack()

        raster = project.addMapLayer(core.QgsRasterLayer(f"{folder}/kinds.tif", "kinds"))
        settings.set_value("FIELD", "kind")
        settings.set_value("CLASS_COVARIATES", [raster.id()])
        user.wait()
        seen["covariate"] = user.editor.accuracy.caution.text()
        raster.emitStyleChanged()
        seen["restyled"] = user.editor.workbench.is_busy
        raster.dataProvider().setUserNoDataValue(1, [core.QgsRasterRange(1, 1)])
        raster.triggerRepaint()
        seen["nodata"] = user.figures()

        settings.set_value("CLASS_COVARIATES", [])
        user.wait()
        layer.setCrs(core.QgsCoordinateReferenceSystem("EPSG:2263"))
        user.wait()
        seen["unit"] = user.chart(0)["unit"]
        user.editor.close_down()
        return seen

    plots = patchy_plots()
    kinds = mapping.krige_types(plots, "kind", cell_size=10).most_likely
    io.write_raster("kinds.tif", kinds)
    seen = qgis(inside, STEPS, plots_file, here)
    assert seen["join"] == seen["virtual"] == plots.kind[:100].value_counts().to_dict()
    assert seen["no field"] == [None, [["–"] * 3] * 2] and seen["fields"] == ["kind", None]
    assert "100% of each probability" in seen["covariate"] and not seen["restyled"]
    assert seen["nodata"] == [WAITING, WAITING] and seen["unit"] == "ft"


def test_the_saved_file_reaches_the_simulation_but_not_the_next_project(qgis, plots_file, here):
    def inside(steps, source, plots, folder):
        import gc
        import sys

        sys.path.append(steps)
        from editor_steps import User
        from qgis.core import QgsApplication, QgsProject
        from qgis.PyQt.QtWidgets import QDialog

        exec(source, globals())
        window, _ = open_window()
        user, ends = User(plots), []
        editor = user.editor
        editor.settings.set_value("FIELD", "kind")
        editor.settings.set_value("CELL_SIZE", 100)
        user.wait()
        user.type(user.form.nugget, "0.3")
        user.answering(editor.save_as_button.click, f"{folder}/taken.2", "Cancel")
        user.answering(editor.simulate_button.click, "Save", f"{folder}/plots v.2")
        gc.collect()
        (dialog,) = (each for each in window.findChildren(QDialog) if each.isVisible())
        dialog.algorithmFinished.connect(lambda done, _: ends.append(done))
        given = dialog.createProcessingParameters()
        dialog.runButton().click()
        user.wait(lambda: ends and not QgsApplication.taskManager().countActiveTasks())
        dialog.close()
        editor.close()
        remembered = editor.workbench.file_to_open.name
        QgsProject.instance().clear()
        forgotten = editor.workbench.file_to_open is None
        editor.close_down()
        return ends, given["VARIOGRAMS"], given["CELL_SIZE"], remembered, forgotten

    (here / "taken.2.json").write_text("mine")
    saved = here / "plots v.2.json"
    seen = qgis(inside, STEPS, WINDOW, plots_file, here)
    assert seen == [[True], str(saved), 100, saved.name, True]
    assert io.read_variograms(saved).models["fir"].nugget == 0.3
    assert (here / "taken.2.json").read_text() == "mine"
