"""The distribution works away from the checkout."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo(tmp_path, route):
    def run(*words, folder=tmp_path):
        return subprocess.run(
            words, cwd=folder, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
    )
    run(sys.executable, "-m", "venv", "env")
    scripts = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    if route == "wheel":
        run(scripts / "pip", "wheel", "--quiet", "--no-deps", source)
        target = next(tmp_path.glob("forest_geokit-*-py3-none-any.whl"))
    else:
        git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for step in (["init"], ["add", "."], ["commit", "-m", "test"]):
            run(*git, *step, folder=source)
        target = f"git+{source.as_uri()}"
    run(scripts / "pip", "install", "--quiet", "--no-compile", target)
    shutil.rmtree(source, ignore_errors=True)
    found = json.loads(run(scripts / "geokit", "demo", "--json"))
    assert found["overall_accuracy"] > found["baseline_accuracy"]
    assert Path(found["report"]).exists()
