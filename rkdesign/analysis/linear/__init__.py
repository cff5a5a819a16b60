"""Linear stability on a spectrum, decided exactly: intervals, CFL numbers and the half-disc radius."""

from rkdesign.analysis.linear.criterion import Criterion, weno5_criterion
from rkdesign.analysis.linear.number import cfl_number, half_disc_radius, weno5_cfl
from rkdesign.analysis.linear.rays import imaginary_interval, real_interval

__all__ = [
    "Criterion",
    "cfl_number",
    "half_disc_radius",
    "imaginary_interval",
    "real_interval",
    "weno5_cfl",
    "weno5_criterion",
]
