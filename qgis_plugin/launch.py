"""Runs in the child: starts the plugin's own copy of geokit, whatever else is installed."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).with_name("engine").resolve()))
    try:
        from geokit.cli import serve

        serve()
    except ImportError as error:
        # NumPy wraps the name of a library that will not load in a page of general advice.
        cause = error.__cause__ if isinstance(error.__cause__, ImportError) else error
        print(str(cause).strip().splitlines()[0])
        sys.exit(3)
