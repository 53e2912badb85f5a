import logging
import os
from pathlib import Path

import pytest
from hypothesis import settings

from geokit import io, set_language
from tests.support import KERNELS, Command, patchy_plots

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_configure():
    os.environ["NUMBA_CACHE_DIR"] = str(KERNELS)
    # The workers already fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def data():
    """Other people's data, which is not part of the project."""
    folder = os.environ.get("GEOKIT_REFERENCE_DATA")
    if not folder:
        pytest.skip("GEOKIT_REFERENCE_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def geokit(capsys, here):
    yield Command(capsys)
    set_language("en")


@pytest.fixture
def said(caplog):
    """Notes and warnings."""
    caplog.set_level(logging.INFO, "geokit")
    return caplog


@pytest.fixture
def plots_file(here):
    io.write_table("plots.gpkg", patchy_plots())
    return here / "plots.gpkg"
