from .accuracy import accuracy_headline, accuracy_report
from .acs_comparison import comparison_report
from .acs_sheet import field_sheet
from .acs_survey import estimate_report, survey_report
from .angle_tally import angle_tally_report
from .areas import area_report, stand_areas_report
from .block_variance import block_variance_report
from .correlograms import correlogram_report
from .cross_correlogram import cross_correlogram_report
from .drawing import without_figures
from .expectation import expected_finding
from .inventory import classification_report
from .page import Provenance, Report, render
from .point_pattern import point_pattern_report
from .quadrats import quadrats_report
from .sample_data import sample_data_report
from .sample_design import sample_design_report
from .simulated_stand import simulated_stand_report
from .stand_structure import stand_structure_report
from .survey_series import survey_series_report
from .type_maps import type_map_report
from .validation import cross_validation_report
from .variograms import edited_variograms_report, variogram_report

__all__ = [
    "Provenance",
    "Report",
    "accuracy_headline",
    "accuracy_report",
    "angle_tally_report",
    "area_report",
    "block_variance_report",
    "classification_report",
    "comparison_report",
    "correlogram_report",
    "cross_correlogram_report",
    "cross_validation_report",
    "edited_variograms_report",
    "estimate_report",
    "expected_finding",
    "field_sheet",
    "point_pattern_report",
    "quadrats_report",
    "render",
    "sample_data_report",
    "sample_design_report",
    "simulated_stand_report",
    "stand_areas_report",
    "stand_structure_report",
    "survey_report",
    "survey_series_report",
    "type_map_report",
    "variogram_report",
    "without_figures",
]
