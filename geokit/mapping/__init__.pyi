from .chart import variogram_chart
from .editing import edit_variograms
from .empirical import EmpiricalVariogram, IndicatorVariograms, indicator_variograms
from .expectation import Expectation
from .fitting import TypeVariogram, VariogramFit, fit_variograms
from .kriging import PointEstimates
from .mapper import TypeMapper
from .maps import TypeMap
from .models import Structure, VariogramModel, VariogramSet
from .shortcuts import cross_validate, krige_points, krige_types, simulate_types
from .simulation import Simulation
from .stand_maps import StandMap, StandSimulation
from .synthetic import Landscape, synthetic_landscape
from .validation import CrossValidation, Score

__all__ = [
    "CrossValidation",
    "EmpiricalVariogram",
    "Expectation",
    "IndicatorVariograms",
    "Landscape",
    "PointEstimates",
    "Score",
    "Simulation",
    "StandMap",
    "StandSimulation",
    "Structure",
    "TypeMap",
    "TypeMapper",
    "TypeVariogram",
    "VariogramFit",
    "VariogramModel",
    "VariogramSet",
    "cross_validate",
    "edit_variograms",
    "fit_variograms",
    "indicator_variograms",
    "krige_points",
    "krige_types",
    "simulate_types",
    "synthetic_landscape",
    "variogram_chart",
]
