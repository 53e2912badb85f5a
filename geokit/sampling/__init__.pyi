from .comparison import Comparison, acs_compare
from .design import Design
from .estimation import Estimate, acs_estimate
from .survey import Survey, acs_design, acs_next, design_of

__all__ = [
    "Comparison",
    "Design",
    "Estimate",
    "Survey",
    "acs_compare",
    "acs_design",
    "acs_estimate",
    "acs_next",
    "design_of",
]
