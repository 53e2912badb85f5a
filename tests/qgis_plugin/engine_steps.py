"""Runs in QGIS's Python: what the tests of the warm engine do and look at."""

import os
import threading
import time
from pathlib import Path

from forest_geokit import engine
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.strays, self.stages = [], []

    def pushConsoleInfo(self, text):
        self.strays.append(text)

    def setProgressText(self, text):
        self.stages.append(text)


def odd(action, *more, log=None, python=None):
    """The results of the tool in odd_python.py, or the error."""
    arguments = ["odd", f"--action={action}", *more]
    try:
        python = python or os.environ["GEOKIT_PYTHON"]
        return engine.run(python, arguments, Path.cwd(), log or Log())
    except QgsProcessingException as error:
        return str(error)


class Long(threading.Thread):
    """A run that has begun its output, and goes on until the file ``go`` exists."""

    def __init__(self, action):
        super().__init__(daemon=True)
        self.action, self.log = action, Log()
        self.start()
        assert soon(lambda: len(self.log.stages) > 1 or not self.is_alive()) and self.is_alive()
        pid, self.temporary = self.log.stages[1].split(" ", 1)
        self.pid = int(pid)

    def run(self):
        self.results = odd(self.action, "--until=go", f"--output={self.action}.html", log=self.log)

    def end(self):
        self.join(30)
        return self.results


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        QgsApplication.processEvents()
        time.sleep(0.01)
    return bool(condition())
