"""Real QGIS, with the built ZIP unpacked in a clean profile."""

import inspect
import json
import os
import shutil
import subprocess
import sys
import textwrap
import zipfile
from pathlib import Path

import pytest

from scripts.build_plugin import build
from tests.support import KERNELS, ROOT

# Only QGIS's Python can import it.
collect_ignore = ["editor_steps.py", "engine_steps.py", "survey_steps.py"]


def missing(what):
    (pytest.fail if os.environ.get("GEOKIT_REQUIRE_QGIS") else pytest.skip)(
        f"{what} is not installed"
    )


@pytest.fixture(scope="session")
def qgis_python():
    for python in (os.environ.get("GEOKIT_QGIS_PYTHON"), "/usr/bin/python3"):
        usable = python and shutil.which(python)
        if (
            usable
            and not subprocess.run(
                [python, "-c", "import qgis.core"], capture_output=True
            ).returncode
        ):
            return python
    return missing("QGIS")


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    return build(tmp_path_factory.mktemp("dist"), {})


class Qgis:
    """Calling this with a function runs it inside QGIS, with the names of ``session.py``."""

    def __init__(self, python, plugin_zip, folder, **variables):
        self.python, self.profile = python, folder / "profiles" / "default"
        self.plugin = self.profile / "python" / "plugins" / "forest_geokit"
        with zipfile.ZipFile(plugin_zip) as archive:
            archive.extractall(self.plugin.parent)
        self.variables = {
            **{k: v for k, v in os.environ.items() if k != "GEOKIT_PYTHON"},
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "QT_QPA_PLATFORM": "offscreen",
            # qgis_process takes its Python from the path.
            "PATH": os.pathsep.join([str(Path(python).parent), os.environ["PATH"]]),
            **variables,
        }

    def __call__(self, function, *arguments, **variables):
        script = textwrap.dedent(inspect.getsource(function))
        request = json.dumps([script, function.__name__, arguments], default=str)
        done = subprocess.run(
            [self.python, str(Path(__file__).with_name("session.py"))],
            input=request,
            env={**self.variables, **variables},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def share_kernels(self):
        """Run the checkout's geokit, whose kernels the other tests have compiled."""
        shutil.rmtree(self.plugin / "engine")
        (self.plugin / "engine").symlink_to(ROOT, target_is_directory=True)
        KERNELS.mkdir(parents=True, exist_ok=True)
        (self.profile / "geokit").mkdir()
        (self.profile / "geokit" / "kernels").symlink_to(KERNELS, target_is_directory=True)

    def process(self, *arguments):
        # Debian 12's launcher script is broken; the program behind it is not.
        program = (
            shutil.which("qgis_process.bin")
            or shutil.which("qgis_process")
            or missing("qgis_process")
        )
        return subprocess.run(
            [program, *arguments], env=self.variables, capture_output=True, encoding="utf-8"
        )


@pytest.fixture(scope="session")
def qgis(qgis_python, plugin_zip, tmp_path_factory):
    """Its tools run in the tests' own environment, and share their compiled kernels."""
    made = Qgis(
        qgis_python, plugin_zip, tmp_path_factory.mktemp("qgis"), GEOKIT_PYTHON=sys.executable
    )
    made.share_kernels()
    return made


@pytest.fixture
def bare_qgis(qgis_python, plugin_zip, tmp_path):
    """Nothing is set up."""
    return Qgis(qgis_python, plugin_zip, tmp_path / "配置 (new)")
