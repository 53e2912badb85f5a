"""The life of the warm engine. tests/tools/test_serving.py checks that its answers stay the same."""

import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from geokit import io
from tests.qgis_plugin.session import failure, run
from tests.support import patchy_plots, raster_of

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes in /proc")
HERE = Path(__file__).parent


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z"
    except OSError:
        return True


def all_end(*pids):
    deadline = time.monotonic() + 30
    while not all(map(has_ended, pids)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return all(map(has_ended, pids))


@pytest.fixture
def odd_qgis(qgis, here, tmp_path_factory):
    """Has the tool of odd_python.py, and can import engine_steps.py."""
    python = tmp_path_factory.mktemp("odd") / "python"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "{HERE / "odd_python.py"}" "$@"\n')
    python.chmod(0o755)
    return lambda *given: qgis(*given, GEOKIT_PYTHON=str(python))


def test_one_engine_serves_runs_and_panels_until_the_plugin_is_unloaded(odd_qgis):
    def inside():
        import threading
        from pathlib import Path

        import qgis.utils
        from engine_steps import Log, odd, soon
        from forest_geokit import background

        first, noisy, after, heard = odd("none"), Log(), Log(), []
        flooded = Log()
        runs = [first, odd("print", log=noisy), odd("flood", log=flooded), odd("none", log=after)]
        assert len(flooded.strays) == 201 and len("".join(flooded.strays)) < 4000
        refusal = odd("none", "--nonsense")

        def hear(answer):
            heard.append([answer, threading.current_thread() is threading.main_thread()])

        for arguments in (["odd", "--action=panel"], ["odd", "--output=a.txt"]):
            work = background.run_command(arguments, hear, hear)
            soon(lambda work=work: not work.is_running())
        temporary = Path(first["temporary"]).exists()
        qgis.utils.plugins["forest_geokit"].unload()
        alive = Path(f"/proc/{first['pid']}").exists()
        return runs, noisy.strays, after.strays, refusal, heard, temporary, alive

    runs, strays, later, refusal, heard, temporary, alive = odd_qgis(inside)
    (panel, on_main), (error, error_on_main) = heard
    assert len({run["pid"] for run in (*runs, panel)}) == 1
    assert strays == ['{"event": "results", from C, with no end of line', "not UTF-8: \ufffd"]
    assert later == [] and "--nonsense" in refusal and "memory" not in refusal
    assert on_main and error_on_main and "must end in" in error
    assert not temporary and not alive


@pytest.mark.slow
def test_runs_go_side_by_side_and_end_cleanly_however_they_are_stopped(odd_qgis, here):
    def inside():
        from pathlib import Path

        from engine_steps import Long, odd
        from forest_geokit import engine

        stuck, waiting = Long("kernel"), Long("wait")
        beside = odd("beside")
        stuck.log.cancel()
        cancelled = stuck.end()
        Path("go").touch()
        finished = waiting.end()
        Path("go").unlink()
        unloaded = Long("wait_again")
        engine.shut_down()
        pids = [stuck.pid, waiting.pid, beside["pid"]]
        return cancelled, finished, beside, unloaded.end(), pids, stuck.temporary

    cancelled, finished, beside, unloaded, pids, temporary = odd_qgis(inside)
    assert cancelled == {} and (finished["action"], beside["action"]) == ("wait", "beside")
    assert "plugin was closed" in unloaded
    assert len(set(pids)) == 3 and all_end(*pids)
    assert os.listdir(here) == ["wait.html"] and not Path(temporary).exists()


@pytest.mark.slow
def test_engines_end_and_tidy_up_when_qgis_is_killed(odd_qgis, here):
    def inside():
        import json
        import os
        from pathlib import Path

        from engine_steps import Long, odd

        runs = [Long("kernel"), Long("wait")]
        facts = [[*(run.pid for run in runs), odd("idle")["pid"]], [r.temporary for r in runs]]
        Path("facts.json").write_text(json.dumps(facts))
        os.kill(os.getpid(), 9)

    with pytest.raises(AssertionError):
        odd_qgis(inside)
    pids, temporary = json.loads(Path("facts.json").read_text())
    assert len(set(pids)) == 3 and all_end(*pids)
    assert os.listdir(here) == ["facts.json"] and not any(map(os.path.exists, temporary))


@pytest.mark.slow
def test_an_engine_that_is_unfit_is_replaced_silently(odd_qgis):
    def inside():
        import os
        from pathlib import Path

        from engine_steps import Log, odd, soon
        from forest_geokit import warm

        log, pids = Log(), {}

        def note(name, action="none", **options):
            pids[name] = odd(action, log=log, **options)["pid"]

        def ends(name):
            return soon(lambda: not Path(f"/proc/{pids[name]}").exists())

        note("killed")
        os.kill(pids["killed"], 9)
        note("large", "hoard")
        note("threaded", "thread")
        crash = odd("crash")
        assert "a mistake of ours" in (said := odd("bug")) and "memory" not in said
        note("earlier Python")
        other = Path("other")
        other.symlink_to(os.environ["GEOKIT_PYTHON"])
        warm.IDLE_SECONDS = 0.2
        note("idle", python=str(other.absolute()))
        ended = [ends(name) for name in pids]
        note("last", python=str(other.absolute()))
        return pids, ended, crash, set(log.strays) - {"a line begun at start-up"} == set()

    pids, ended, crash, silent = odd_qgis(inside)
    assert len(set(pids.values())) == 6 and all(ended) and silent
    assert "exit code 9" in crash


@pytest.mark.slow
def test_an_upgrade_or_another_variable_does_not_meet_the_old_engine(bare_qgis):
    def inside():
        import os
        from pathlib import Path

        from forest_geokit import base, warm

        def pid():
            said = failure("simulatestand", RADIUS=10, COUNT=5, DENSITY=5)
            (engine,) = warm._idle
            return [engine.child._process.pid, said]

        found = [pid(), pid()]
        os.environ["NUMBA_NUM_THREADS"] = "7"
        found.append(pid())
        package = Path(base.PLUGIN_FOLDER, "engine", "geokit", "__init__.py")
        package.write_text(package.read_text() + "\n")
        return [*found, pid()]

    pids, said = zip(*bare_qgis(inside, GEOKIT_PYTHON=sys.executable))
    assert pids[0] == pids[1] and len(set(pids)) == 3
    assert len(set(said)) == 1 and "Trees per hectare" in said[0]


@pytest.mark.slow
def test_hundreds_of_inputs_pass_and_none_stays_open(qgis, here):
    def inside(surveys, plots):
        import os
        from pathlib import Path

        from engine_steps import soon
        from forest_geokit import background, warm

        series = run("surveyseries", COUNTS=surveys, PERMUTATIONS=99, SEED=1)
        given = {"PLOTS": plots, "FIELD": "kind", "CELL_SIZE": 100, "COVARIATES": ["height.tif"]}
        heard = []
        for name in ("geokit:krigetypes", "geokit:absent"):
            outputs = {"OUTPUT": "map.tif", "REPORT": "map.html"}
            work = background.run_algorithm(name, {**given, **outputs}, heard.append, heard.append)
            soon(lambda work=work: not work.is_running())
        (engine,) = warm._idle
        process = Path(f"/proc/{engine.child._process.pid}")
        links = [process / "cwd", *(process / "fd").iterdir()]
        held = "\n".join([*map(os.readlink, links), (process / "maps").read_text()])
        return series["SURVEYS"], heard, held, (process / "cmdline").read_text()

    rng = np.random.default_rng(0)
    surveys = [here / f"{'pine moth traps ' * 4}{day:03}.tif" for day in range(300)]
    for file in surveys:
        io.write_raster(file, raster_of(rng.poisson(4, (4, 4)).astype(np.int16), 25))
    io.write_raster("height.tif", raster_of(rng.random((40, 40)).astype(np.float32), 25))
    io.write_table("plots.gpkg", patchy_plots())
    windows_limit = 32_767
    assert len(" ".join(map(str, surveys))) > windows_limit
    count, (mapped, absent), held, command_line = qgis(inside, surveys, here / "plots.gpkg")
    assert count == 300 and len(command_line) < 1000
    assert Path(mapped["OUTPUT"]).samefile("map.tif") and "geokit:absent" in absent
    assert "rasterio" in held and str(here) not in held and "processing_" not in held
