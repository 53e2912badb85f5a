"""The words for a test's outcome. They are stored as they are, and translated only for display."""

REGULAR, RANDOM, CLUSTERED = "regular", "random", "clustered"
POSITIVE, NONE, NEGATIVE = "positive", "none", "negative"
ALPHA = 0.05


def pattern_between(value: float, lower: float, upper: float) -> str:
    """The verdict on a statistic that rises with clustering."""
    return CLUSTERED if value > upper else REGULAR if value < lower else RANDOM
