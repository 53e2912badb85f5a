import os

import pytest

from geokit import io
from tests.support import patchy_plots


@pytest.mark.parametrize("ending", ["finished", "cancelled", "killed"])
@pytest.mark.slow
def test_the_log_has_warnings_first_however_the_run_ends(qgis, here, ending):
    if ending == "killed" and os.name != "posix":
        pytest.skip("needs POSIX signals")

    def inside(plots, ending):
        import processing
        from forest_geokit import process
        from qgis.core import QgsProcessingFeedback

        class Log(QgsProcessingFeedback):
            def pushWarning(self, text):
                lines.append(["warning", text])

            def pushInfo(self, text):
                lines.append(["info", text])

        lines, feedback = [], Log()
        options = {"PLOTS": plots, "FIELD": "kind", "CELL_SIZE": 50, "REALIZATIONS": 4}
        if ending != "finished":
            options.update(CELL_SIZE=3, REALIZATIONS=5000)
            feedback.progressChanged.connect(lambda at: at > 6 and feedback.cancel())
        if ending == "killed":
            # As in a long kernel, where a run cannot unwind.
            process.Child.stop = lambda child, stop=process.Child.stop: (
                child._process.kill(),
                stop(child),
            )
        processing.run("geokit:simulatetypes", options, feedback=feedback)
        return lines

    plots = patchy_plots()
    plots.loc[:2, "kind"] = None
    io.write_table("plots.gpkg", plots)
    lines = qgis(inside, here / "plots.gpkg", ending)

    def place(kind, words):
        (found,) = [n for n, line in enumerate(lines) if line[0] == kind and words in line[1]]
        return found

    order = [place("warning", "147 of 150 rows")]
    if ending == "finished":
        order.append(place("warning", "Caution: The probabilities are the model's own"))
    order.append(place("info", "convex hull"))
    assert order == sorted(order)
