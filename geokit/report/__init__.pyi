from .accuracy import accuracy_report
from .page import Provenance, Report, render
from .type_maps import type_map_report
from .variograms import variogram_report

__all__ = [
    "Provenance",
    "Report",
    "accuracy_report",
    "render",
    "type_map_report",
    "variogram_report",
]
