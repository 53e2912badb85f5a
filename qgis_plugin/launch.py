"""Runs in the child: starts the plugin's own copy of geokit, whatever else is installed."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).with_name("engine").resolve()))
    try:
        from geokit.cli import serve

        serve()
    except ImportError as error:
        print(str(error).strip().splitlines()[0])
        sys.exit(3)
