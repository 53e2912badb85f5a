from . import accuracy, counts, inventory, io, mapping, report, sampling, stands, synthetic
from .core.errors import GeokitError, InputError
from .core.legend import Legend
from .core.messages import set_language
from .core.raster import Grid, Raster

__version__: str

__all__ = [
    "GeokitError",
    "Grid",
    "InputError",
    "Legend",
    "Raster",
    "accuracy",
    "counts",
    "inventory",
    "io",
    "mapping",
    "report",
    "sampling",
    "set_language",
    "stands",
    "synthetic",
]
