from .composition import Composition, parse_composition
from .forest_types import FOREST_TYPES, Classification
from .plots import classify_plots
from .stands import classify_stands

__all__ = [
    "FOREST_TYPES",
    "Classification",
    "Composition",
    "classify_plots",
    "classify_stands",
    "parse_composition",
]
