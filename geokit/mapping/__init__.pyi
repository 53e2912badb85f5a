from .empirical import EmpiricalVariogram, IndicatorVariograms, indicator_variograms
from .fitting import TypeVariogram, VariogramFit, fit_variograms
from .kriging import PointEstimates, krige_points, krige_types
from .maps import TypeMap
from .models import Structure, VariogramModel, VariogramSet
from .simulation import Simulation, simulate_types
from .synthetic import Landscape, synthetic_landscape
from .validation import CrossValidation, Score, cross_validate

__all__ = [
    "CrossValidation",
    "EmpiricalVariogram",
    "IndicatorVariograms",
    "Landscape",
    "PointEstimates",
    "Score",
    "Simulation",
    "Structure",
    "TypeMap",
    "TypeVariogram",
    "VariogramFit",
    "VariogramModel",
    "VariogramSet",
    "cross_validate",
    "fit_variograms",
    "indicator_variograms",
    "krige_points",
    "krige_types",
    "simulate_types",
    "synthetic_landscape",
]
