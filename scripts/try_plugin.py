"""Install the plugin in an empty profile of any QGIS, set it up, and map the sample plots."""

import argparse
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from geokit import io


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qgis_process", help="QGIS's command-line program, or its launcher")
    parser.add_argument("setting", nargs="*", help="for the set-up, such as WHEELS=folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        builder = Path(__file__).with_name("build_plugin.py")
        subprocess.run([sys.executable, builder, "--folder", folder], check=True)
        with zipfile.ZipFile(next(folder.glob("*.zip"))) as archive:
            archive.extractall(folder / "profiles" / "default" / "python" / "plugins")
        variables = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": name, "QT_QPA_PLATFORM": "offscreen"}
        variables.pop("GEOKIT_PYTHON", None)

        def qgis(*words: str) -> None:
            subprocess.run([options.qgis_process, *words], env=variables, check=True)

        plots, result = folder / "plots.gpkg", folder / "map.tif"
        qgis("plugins", "enable", "forest_geokit")
        qgis("run", "geokit:setup", "--", *options.setting)
        qgis("run", "geokit:createsampledata", "--", f"OUTPUT_PLOTS={plots}")
        qgis(
            "run", "geokit:simulatetypes", "--", f"PLOTS={plots}", "FIELD=type", f"OUTPUT={result}"
        )
        mapped = io.read_raster(result)
        types = len(np.setdiff1d(mapped.values, [mapped.nodata]))
        expected = io.read_table(plots)["type"].nunique()
    if types != expected:
        sys.exit(f"The plots have {expected} types, but the map has {types}.")
    print(f"The plugin was set up, and mapped {types} types.")


if __name__ == "__main__":
    main()
