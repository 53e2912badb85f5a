"""The variogram editor. It draws what geokit's tools give it, and holds no analysis."""

from .dialog import VariogramEditor

__all__ = ["VariogramEditor"]
