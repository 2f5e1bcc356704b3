"""A model's pairwise Granger causality, from each pair's own spectral matrix."""

import numpy as np

from .._checks import NotConverged
from .._runtime import progress
from .._segments import CACHED_VALUES, CHUNK_VALUES, split_evenly
from ..mvar.dynamics import companion
from ..mvar.process import Process
from . import wilson
from .spectra import Spectra, squared

_TOLERANCE = 1e-10
_USABLE_ERROR = 1e-2
_MOST_ROOTS = 1500  # which take a few seconds to find
_GRID_VALUES = 2**22  # pairs x grid points beyond which accuracy is traded for time


def pairwise_granger(
    process: Process, channels: np.ndarray, freqs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return [source, target] values in time and by frequency (cycles per sample).

    A pair is not an autoregression of finite order, so its spectrum is factorised on a
    grid that is refined until the pair's filter has died away.
    """
    n = len(channels)
    in_time, by_freq = np.full((n, n), np.nan), np.full((n, n, len(freqs)), np.nan)
    pairs = np.array(np.triu_indices(n, 1))
    n_fft = max(256, 1 << (16 * len(process.coef)).bit_length())
    warp, first_grid = 0.0, n_fft
    while pairs.size:
        involved, local = np.unique(pairs, return_inverse=True)
        grid = _warped(np.fft.rfftfreq(n_fft), -warp)
        spectra = model_cross_spectra(process, channels[involved], grid)
        # A filter's value at lag zero is that of its warped series at -warp.
        powers = (-warp) ** np.arange(n_fft // 2 + 1)
        cepstra = np.fft.irfft(np.log(np.einsum("iif->if", spectra).real))
        own = 2 * cepstra[:, : len(powers)] @ powers - cepstra[:, 0]
        last = n_fft >= 2**18 or 8 * n_fft * len(involved) ** 2 > 64 * _GRID_VALUES
        tolerance = _TOLERANCE if pairs.shape[1] * 4 * n_fft < _GRID_VALUES else 1e-4
        errors = []
        parts = split_evenly(pairs.shape[1], CACHED_VALUES // n_fft)
        for part in progress(parts, len(parts), "Pairs"):
            both = local.reshape(2, -1)[:, part]
            result = wilson.factorize_spectra(spectra[both[:, None], both])
            polynomial, cov = wilson.as_model(result.filter, result.filter @ powers)
            targets = pairs[:, part]
            sources = targets[::-1]
            in_time[sources, targets] = own[both] - np.log(np.einsum("iip->ip", cov))
            a = wilson.evaluate(polynomial, _warped(freqs, warp))
            by_freq[sources, targets] = geweke(a, cov)
            errors.append(result.error)
        error = np.concatenate(errors)
        if last and not (error < _USABLE_ERROR).all():
            raise NotConverged(
                "The pairs' spectra are too sharp to factorise, as for a nearly "
                "unstable model or narrowly filtered data. Remove drifts, use "
                "broadband data and fewer channels, or estimator='yule_walker'."
            )
        pairs, n_fft = pairs[:, ~(error < tolerance) & (not last)], 4 * n_fft
        if pairs.size and n_fft == 4 * first_grid:
            warp = _best_warp(process.coef)
    return np.maximum(in_time, 0), by_freq


def _warped(freqs: np.ndarray, warp: float) -> np.ndarray:
    """Map frequencies through an all-pass, which keeps filters minimum-phase."""
    delay = np.exp(-2j * np.pi * freqs)
    return np.abs(np.angle((delay - warp) / (1 - warp * delay))) / (2 * np.pi)


def _best_warp(coef: np.ndarray) -> float:
    """Stretch the low frequencies, where drifts put roots, as far as others allow."""
    if coef[:, 0].size > _MOST_ROOTS:
        return 0.0
    roots, warps = np.linalg.eigvals(companion(coef)), np.linspace(0, 0.9, 19)
    moved = (roots - warps[:, None]) / (1 - warps[:, None] * roots)
    return float(warps[np.abs(moved).max(axis=1).argmin()])


def geweke(a: np.ndarray, cov: np.ndarray) -> np.ndarray:
    """Return the Granger spectra into each channel of pairs, (2, pair, freq).

    ``a`` is A(f), (2, 2, pair, freq), and ``cov`` the noise covariance, (2, 2, pair).
    The value is ln(total power / the power from the target's own noise) (Geweke, 1982).
    """
    cov, values = cov[..., None], []
    for target, source in ((0, 1), (1, 0)):
        # H is A's adjugate up to a factor that cancels.
        own, other = a[source, source], -a[target, source]
        slope = cov[source, target] / cov[target, target]
        partial = np.maximum(cov[source, source] - slope * cov[source, target], 0)
        intrinsic = cov[target, target] * squared(own + slope * other)
        values.append(np.log1p(partial * squared(other) / intrinsic))
    return np.array(values)


def model_cross_spectra(
    process: Process, channels: np.ndarray, freqs: np.ndarray
) -> np.ndarray:
    """Return S(f), (channel, channel, freq), kept definite for duplicate channels."""
    spectra = np.empty((len(channels), len(channels), len(freqs)), complex)
    for part in split_evenly(len(freqs), CHUNK_VALUES // 8 // process.noise_cov.size):
        model = Spectra(process.coef, process.noise_cov, freqs[part])
        matrices = model.h_cov[:, channels] @ model.h[:, channels].conj().swapaxes(1, 2)
        spectra[..., part] = matrices.transpose(1, 2, 0)
    np.einsum("iif->if", spectra)[:] *= 1 + 1e-11
    return spectra
