"""Spectra of space discretisations: the sets on which a scheme has to be stable."""

from rkdesign.operators.spectra.named import SPECTRUM_NAMES, named_spectrum, stencil_spectrum
from rkdesign.operators.spectra.points import point_spectrum
from rkdesign.operators.spectra.spectrum import Spectrum

__all__ = ["SPECTRUM_NAMES", "Spectrum", "named_spectrum", "point_spectrum", "stencil_spectrum"]
