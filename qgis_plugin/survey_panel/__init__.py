"""The panel in which a crew enters the counts of an adaptive cluster sample."""

from .panel import SurveyPanel

__all__ = ["SurveyPanel"]
