from .accuracy import accuracy_report
from .page import Provenance, Report, render
from .point_pattern import point_pattern_report
from .simulated_stand import simulated_stand_report
from .stand_structure import stand_structure_report
from .type_maps import type_map_report
from .variograms import variogram_report

__all__ = [
    "Provenance",
    "Report",
    "accuracy_report",
    "point_pattern_report",
    "render",
    "simulated_stand_report",
    "stand_structure_report",
    "type_map_report",
    "variogram_report",
]
