"""The phase slope index (Nolte et al., 2008) at each frequency.

With C the complex coherency of a source with a target, the value at f is
``Im(conj(C(f - d/2)) C(f + d/2)) / d``, where d is the step of the default frequencies.
It is positive where the source leads: a delay of T seconds gives about
``2 pi T |C|^2``. Its integral over a band is the index of the paper, not normalised.
"""

from collections.abc import Callable

import numpy as np

from ..mvar.process import Process
from . import wilson
from .blocks import Blocks
from .frequencies import Grid, default_freqs
from .nonparametric import CrossSpectra
from .pair_models import PairModel
from .pairwise import model_cross_spectra


def _phase_slope(
    spectra_at: Callable[[np.ndarray], np.ndarray], grid: Grid
) -> np.ndarray:
    """Return [source, target, ..., freq] values, given S(f) in that shape."""
    step = default_freqs(grid.sfreq)[1]

    def coherency(offset: float) -> np.ndarray:
        spectra = spectra_at((grid.freqs + offset) / grid.sfreq)
        amplitude = np.sqrt(np.einsum("ii...->i...", spectra).real)
        return spectra / amplitude / amplitude[:, None]

    values = (coherency(-step / 2).conj() * coherency(step / 2)).imag / step
    values[np.diag_indices(len(values))] = np.nan
    return values


def of_model(process: Process, blocks: Blocks, grid: Grid) -> np.ndarray:
    """Return the values of a model of all channels."""
    channels = np.arange(len(process.std))
    return _phase_slope(lambda f: model_cross_spectra(process, channels, f), grid)


def of_cross_spectra(cross: CrossSpectra, grid: Grid) -> np.ndarray:
    """Return the values of multitaper cross-spectra."""
    return _phase_slope(cross.at, grid)


def of_pair(model: PairModel, grid: Grid) -> np.ndarray:
    """Return the values both ways of models of two channels, shape (2, pair, freq)."""

    def spectra_at(cycles: np.ndarray) -> np.ndarray:
        h = wilson.invert(wilson.evaluate(model.polynomial, cycles))
        driven = wilson.multiply(h, model.noise_cov[..., None])
        return wilson.multiply(driven, wilson.adjoint(h))

    return _phase_slope(spectra_at, grid)[[0, 1], [1, 0]]


def reversal_statistic(
    forward: PairModel, backward: PairModel, grid: Grid
) -> np.ndarray:
    """Return the index itself, which changes sign with time."""
    return of_pair(forward, grid)
