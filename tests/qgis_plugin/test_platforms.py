"""What Windows, macOS, QGIS 4 and the plugin repository ask for, checked without them."""

import ast
import configparser
import json
import re
import subprocess
import sys
import zipfile

import pytest

from qgis_plugin.process import clean_environment
from scripts.build_plugin import PUBLISHER_FIELDS, build
from tests.support import ROOT

SOURCES = sorted((ROOT / "qgis_plugin").glob("*.py"))
# Absent from 3.22, or from 4.
UNPORTABLE = re.compile(
    r"PyQt[56]|exec_\(|QMetaType|QVariant\.Type|QgsField\(|QgsVariantUtils|QgsRasterAttributeTable"
    r"|Qgis\.(Processing|WkbType|GeometryType|DistanceUnit)|parameterAsStrings|pushFormattedMessage"
    r"|QgsProcessingParameterArea|\.groupName|parameterAsCompatibleSource"
)
UNSCOPED_ENUM = re.compile(r"\b(?:Qgs\w+|Qgis|Qt)\.[A-Z][a-z]\w*\b(?<!Type)(?![.(])")


pytestmark = pytest.mark.xdist_group("qgis")


@pytest.mark.parametrize(
    "harmful",
    [
        "PYTHONEXECUTABLE PYTHONHOME PythonPath PROJ_DATA GDAL_DATA GDAL_DRIVER_PATH "
        "QT_PLUGIN_PATH",
        "DYLD_LIBRARY_PATH __PYVENV_LAUNCHER__ PROJ_LIB QGIS_PREFIX_PATH",
        "LD_LIBRARY_PATH VIRTUAL_ENV PYTHONPATH",
    ],
    ids=["windows", "macos", "linux"],
)
def test_the_child_inherits_only_harmless_variables(harmful):
    needed = dict.fromkeys(
        ["Path", "SystemRoot", "HOME", "TEMP", "HTTPS_PROXY", "SSL_CERT_FILE"], "x"
    )
    assert clean_environment({**needed, **dict.fromkeys(harmful.split(), "x")}) == needed


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.name)
def test_the_plugin_uses_only_what_every_qgis_has(path):
    text = path.read_text(encoding="utf-8")
    nodes = list(ast.walk(ast.parse(text, feature_version=(3, 8))))
    imported = [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    imported += [
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level
    ]
    allowed = {*sys.stdlib_module_names, "qgis", "processing"}
    # The launcher runs in the private environment.
    allowed |= {"geokit"} if path.name == "launch.py" else set()
    assert {name.partition(".")[0] for name in imported} <= allowed
    assert UNPORTABLE.search(text) is None
    assert UNSCOPED_ENUM.findall(text) == []


def test_the_zip_has_the_form_the_repository_asks_for(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        entries = archive.infolist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("forest_geokit/metadata.txt").decode())
    names, general = [entry.filename for entry in entries], dict(metadata["general"])
    assert plugin_zip.stat().st_size < 25e6
    assert {name.split("/")[0] for name in names} == {"forest_geokit"}
    for required in ("__init__.py", "LICENSE", general["icon"]):
        assert f"forest_geokit/{required}" in names
    banned = re.compile(
        r"__pycache__|\.git|\\|\.\.|\.(pyc|exe|dll|so|dylib|bat|sh|ps1|cmd|nb[ci])$"
    )
    assert list(filter(banned.search, names)) == []
    assert not any(entry.external_attr >> 16 & 0o111 for entry in entries)
    assert all(general[key] for key in ("name", "description", "about", "version", "tags"))
    assert (general["qgisminimumversion"], general["qgismaximumversion"]) == ("3.22", "4.99")
    assert general["hasprocessingprovider"] == "yes"
    assert "supportsqt6" not in general


def test_the_publishers_details_go_into_the_metadata(tmp_path):
    details = {name: f"{name} 100%" for name in PUBLISHER_FIELDS}
    metadata = configparser.ConfigParser()
    with zipfile.ZipFile(build(tmp_path, details)) as archive:
        metadata.read_string(archive.read("forest_geokit/metadata.txt").decode())
    assert details.items() <= dict(metadata["general"]).items()


@pytest.mark.slow
def test_the_zip_passes_the_repositorys_scanners(plugin_zip, tmp_path):
    from bandit.core.extension_loader import MANAGER

    with zipfile.ZipFile(plugin_zip) as archive:
        archive.extractall(tmp_path)

    def scan(*command):
        done = subprocess.run(
            [sys.executable, "-m", *command], cwd=tmp_path, capture_output=True, text=True
        )
        return json.loads(done.stdout)["results"]

    # The repository names the rules to run, which Bandit refuses if a .bandit file skips one.
    rules = ",".join([*MANAGER.plugins_by_id, *MANAGER.blacklist_by_id])
    assert not scan("bandit", "-r", ".", "-f", "json", "--quiet", "-t", rules)
    assert not scan("detect_secrets", "scan", "--all-files")
