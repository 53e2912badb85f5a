from .areas import AreaEstimate, estimate_areas, estimate_areas_from_table
from .assessment import Assessment, assess_accuracy
from .matrix import ConfusionMatrix, confusion_matrix
from .stand_areas import StandAreas, summarize_stands

__all__ = [
    "AreaEstimate",
    "Assessment",
    "ConfusionMatrix",
    "StandAreas",
    "assess_accuracy",
    "confusion_matrix",
    "estimate_areas",
    "estimate_areas_from_table",
    "summarize_stands",
]
