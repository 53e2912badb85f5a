from .empirical import EmpiricalVariogram, IndicatorVariograms, indicator_variograms
from .fitting import TypeVariogram, VariogramFit, fit_variograms
from .kriging import PointEstimates, krige_points, krige_types
from .maps import TypeMap
from .models import Structure, VariogramModel, VariogramSet
from .simulation import Simulation, simulate_types
from .synthetic import Landscape, synthetic_landscape

__all__ = [
    "EmpiricalVariogram",
    "IndicatorVariograms",
    "Landscape",
    "PointEstimates",
    "Simulation",
    "Structure",
    "TypeMap",
    "TypeVariogram",
    "VariogramFit",
    "VariogramModel",
    "VariogramSet",
    "fit_variograms",
    "indicator_variograms",
    "krige_points",
    "krige_types",
    "simulate_types",
    "synthetic_landscape",
]
