"""“Set up geokit”: builds the private Python environment."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections import deque
from pathlib import Path
from typing import Any
from urllib.parse import quote

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingMultiStepFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
    QgsSettings,
)

from . import engine, environment, interpreters
from .base import PLUGIN_FOLDER, GeokitAlgorithm
from .messages import tr
from .process import run_python

_PREFIX = "geokit-env-"
_CREDENTIALS = re.compile(r"(?<=//)[^/@\s]+@")


class SetUpAlgorithm(GeokitAlgorithm):
    def createInstance(self) -> SetUpAlgorithm:
        return SetUpAlgorithm()

    def name(self) -> str:
        return "setup"

    def displayName(self) -> str:
        return tr("Set up geokit")

    def groupId(self) -> str:
        return "start"

    def group(self) -> str:
        return tr("Getting started")

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagHideFromModeler

    def shortHelpString(self) -> str:
        return self.help_page(
            tr(
                "Run this once. It installs the Python packages that geokit needs (about 250 MB to "
                "download, 1 GB on disk) into a private folder, and compiles the numerical code. "
                "QGIS's own Python is not changed. Usually nothing needs filling in.\n"
                "It is safe to run again: an earlier set-up stays in use until the new one works."
            )
        )

    def initAlgorithm(self, config: object = None) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        self.add(
            # The default filter, *.*, refuses a name without a dot, such as python3.
            QgsProcessingParameterFile(
                "PYTHON", tr("Python to build from"), optional=True, fileFilter=tr("All files (*)")
            ),
            tr("A Python 3.10 or newer, for when none is found. Install one if QGIS's is older."),
        )
        self.add(
            QgsProcessingParameterFile("WHEELS", tr("Offline wheel folder"), folder, optional=True),
            tr("Install from the wheel files in this folder, without using the network."),
        )
        self.add(
            QgsProcessingParameterString("INDEX_URL", tr("Package index"), optional=True),
            tr("The address of a mirror. If empty, pip's own setting is used."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterFile("FOLDER", tr("Install under"), folder, optional=True),
            tr("If empty, the QGIS profile. Choose another where profiles roam or paths get long."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterBoolean("DASK", tr("Also install Dask"), False),
            tr("Only needed to run simulations on a Dask cluster."),
            advanced=True,
        )
        self.addOutput(
            QgsProcessingOutputString("ENVIRONMENT_PYTHON", tr("The environment's Python"))
        )

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        named, wheels, index, parent = (
            self.parameterAsString(parameters, key, context)
            for key in ("PYTHON", "WHEELS", "INDEX_URL", "FOLDER")
        )
        if wheels and not any(Path(wheels).glob("*.whl")):
            raise QgsProcessingException(
                tr("There are no wheel (.whl) files in “{path}”.", path=wheels)
            )
        base = _choose_python(named, feedback)
        if base is None:
            return {}
        folder = _new_folder(Path(parent).absolute() if parent else environment.data_folder())
        python = interpreters.environment_python(folder)
        earlier, built = environment.read_stamp(), False
        try:
            built = _build(
                base,
                folder,
                wheels,
                index,
                self.parameterAsBoolean(parameters, "DASK", context),
                feedback,
            )
        finally:
            if not built:
                shutil.rmtree(folder, ignore_errors=True)
        if not built:
            return {}
        environment.write_stamp(folder, python)
        # Also those that a crash left half built.
        stale = set(environment.data_folder().glob(f"{_PREFIX}*"))
        for old in (stale | ({Path(earlier["folder"])} if earlier else set())) - {folder}:
            if old.name.startswith(_PREFIX):
                shutil.rmtree(old, ignore_errors=True)
        if other := environment.named_python():
            feedback.pushWarning(
                tr(
                    "The tools will use “{path}” until you clear GEOKIT_PYTHON and the provider's "
                    "Python setting.",
                    path=other,
                )
            )
        feedback.pushInfo(tr("geokit is ready."))
        return {"ENVIRONMENT_PYTHON": str(python)}


def _choose_python(named: str, feedback: Any) -> Path | None:
    refused = []
    for python in [Path(named).absolute()] if named else interpreters.local_candidates():
        cause = interpreters.objection(python, feedback.isCanceled)
        if feedback.isCanceled():
            return None
        if cause is None:
            feedback.pushInfo(tr("Building from {path}", path=python))
            return python
        refused.append(f"{python}: {cause}.")
    remedy = tr(
        "geokit needs a 64-bit Python 3.10 or newer. Install one, such as Python 3.12 from "
        "python.org, and name it in “Python to build from”."
    )
    raise QgsProcessingException("\n".join([remedy, *refused]))


def _new_folder(parent: Path) -> Path:
    try:
        environment.data_folder().mkdir(parents=True, exist_ok=True)
        parent.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    except OSError as error:
        raise QgsProcessingException(
            tr(
                "“{path}” cannot be written: {cause}. Choose another in “Install under”.",
                path=parent,
                cause=error,
            )
        ) from None


def _build(base: Path, folder: Path, wheels: str, index: str, dask: bool, feedback: Any) -> bool:
    """Return False if it was cancelled."""
    steps = QgsProcessingMultiStepFeedback(3, feedback)
    python = str(interpreters.environment_python(folder))
    steps.setProgressText(tr("Creating the environment"))
    advice = tr("Name another Python in “Python to build from”, and run the set-up again.")
    if not _run(str(base), ["-m", "venv", str(folder)], folder, {}, advice, steps):
        return False

    steps.setCurrentStep(1)
    steps.setProgressText(tr("Installing packages, which takes a few minutes"))
    install = ["-m", "pip", "install", "--only-binary=:all:", "--no-input", "--progress-bar=off"]
    install += ["--disable-pip-version-check", "-r", str(environment.REQUIREMENTS)]
    install += ["-r", str(PLUGIN_FOLDER / "requirements-dask.txt")] if dask else []
    # In variables, so that a password shows in no process list.
    variables = {**_proxy_variables(), **({"PIP_INDEX_URL": index} if index else {})}
    advice = tr(
        "Check the network, the proxy settings and the free disk space, or give a “Package index” "
        "or an “Offline wheel folder”. Then run the set-up again."
    )
    if wheels:
        install += ["--no-index", "--find-links", str(Path(wheels).absolute())]
        advice = tr(
            "The folder needs a wheel of every package in {path} and of their dependencies, for "
            "this Python and system. Complete it and run the set-up again.",
            path=environment.REQUIREMENTS,
        )
    if not _run(python, install, folder, variables, advice, steps):
        return False

    steps.setCurrentStep(2)
    engine.run(python, ["warm-up"], folder, steps)
    return not feedback.isCanceled()


def _run(
    python: str,
    arguments: list[str],
    folder: Path,
    variables: dict[str, str],
    advice: str,
    feedback: Any,
) -> bool:
    errors: deque[str] = deque(maxlen=3)

    def show(stream: str, line: str) -> None:
        line = _CREDENTIALS.sub("", line)
        feedback.pushConsoleInfo(line)
        if stream == "err" and line:
            errors.append(line)

    code = run_python(python, arguments, folder, show, feedback.isCanceled, variables)
    if code:
        raise QgsProcessingException("\n".join([f"{tr('The set-up failed.')} {advice}", *errors]))
    return code == 0


def _proxy_variables() -> dict[str, str]:
    """QGIS's own HTTP proxy, for pip."""
    stored = QgsSettings()
    kind, host, port, user, password = (
        str(stored.value(f"proxy/proxy{key}") or "")
        for key in ("Type", "Host", "Port", "User", "Password")
    )
    if not stored.value("proxy/proxyEnabled", False, bool) or not host or "Socks" in kind:
        return {}
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    address = "http://" + login + host + (f":{port}" if port else "")
    return {"HTTP_PROXY": address, "HTTPS_PROXY": address}
