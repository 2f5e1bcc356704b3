"""Cross-spectra of blocks of time that share no sample."""

import functools
from collections.abc import Sequence

import numpy as np

from .._runtime import progress
from .._segments import Segment, split_evenly
from ..surrogates.hum import Hum, without_offset_and_hum

_LONGEST_WINDOW = 4.0  # seconds; longer ones would only cost time
_RAMP = 0.125  # of a window at each end; a whole bell would waste half of the data
_LOUD = 2.0  # times the median block's power, beyond which a block is scaled down


def block_spectra(
    blocks: Sequence[Sequence[Segment]],
    weights: np.ndarray,
    freqs: np.ndarray,
    step: float,
    sfreq: float,
    hum: Hum,
) -> np.ndarray:
    """Return S[freq, block, i, j] = sum of X_i conj(X_j), of ``weights @ samples``.

    Each value is the mean over ``step`` hertz around its frequency, and the sum over
    blocks is the one-sided density. Windows do not overlap: the blocks' signs could not
    be flipped on their own, and tests would find links in 17% of null recordings.
    """
    n = len(weights)
    spectra = np.zeros((len(freqs), len(blocks), n, n), np.complex64)
    waves = functools.lru_cache(8)(functools.partial(_waves, freqs, step, sfreq))
    n_samples = sum(piece.length for block in blocks for piece in block)
    for number in progress(range(len(blocks)), len(blocks), "Spectra"):
        for piece in blocks[number]:
            for part in split_evenly(piece.length, round(_LONGEST_WINDOW * sfreq)):
                data = weights @ np.asarray(piece.samples[:, part])
                data = np.diff(without_offset_and_hum(data, hum))
                x = (data @ waves(data.shape[1])).view(complex)
                x = x.reshape(n, len(freqs), -1).swapaxes(0, 1)
                spectra[:, number] += x @ x.conj().swapaxes(1, 2)
    return spectra * np.float32(2 / sfreq / n_samples)


def _waves(freqs: np.ndarray, step: float, sfreq: float, length: int) -> np.ndarray:
    """Return tapered waves that resolve each frequency's range, as real columns.

    They are for differenced data, in which drifts leak less, and undo that filter.
    """
    count = int(np.ceil(length / sfreq * step))
    fine = (
        freqs[:, None] + step * (np.arange(count) + 0.5 - count / 2) / count
    ).ravel()
    times = np.arange(length)
    inward = (np.minimum(times, times[::-1]) + 0.5) / (_RAMP * length)
    taper = np.sin(np.pi / 2 * np.minimum(inward, 1)) ** 2
    taper /= np.sqrt(count * np.mean(taper**2))
    gain = 2 * np.sin(np.pi * np.maximum(np.abs(fine), step / 2) / sfreq)
    waves = taper[:, None] * np.exp(-2j * np.pi * np.outer(times, fine) / sfreq) / gain
    return waves.view(float)


def block_weights(spectra: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return factors that keep a few blocks with artefacts from ruling the sums.

    Power is the same backwards in time, so these do not disturb the reversal test.
    """
    power = np.einsum("fbii->fb", spectra).real / lengths
    typical = np.maximum(np.median(power, axis=1, keepdims=True), 1e-30)
    return (1 / np.maximum((power / typical).mean(axis=0) / _LOUD, 1)).astype(
        np.float32
    )
