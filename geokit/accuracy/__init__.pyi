from .assessment import Assessment, assess_accuracy
from .matrix import ConfusionMatrix, confusion_matrix

__all__ = ["Assessment", "ConfusionMatrix", "assess_accuracy", "confusion_matrix"]
