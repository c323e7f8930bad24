"""What a mixture is: `families.py` has the densities, and `mixture.py` what they share."""

from .families import MGND, MIXTURE_CLASSES, NormalMixture, StudentMixture
from .mixture import Mixture

__all__ = ["MGND", "MIXTURE_CLASSES", "Mixture", "NormalMixture", "StudentMixture"]
