"""Cross-spectra of blocks of time that share no sample."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from .._runtime import progress
from .._segments import Segment, split_evenly
from ..examination.hum import Hum, without_offset_and_hum
from ..examination.loudness import even_blocks

Blocks = Sequence[Sequence[Segment]]

_LONGEST_WINDOW = 4.0  # seconds; longer ones would only cost time
_RAMP = 0.125  # of a window at each end; a whole bell would waste half of the data
_PAIR_RAMP = 0.5  # seconds, or in short trials a rhythm would leak into its flanks


def block_spectra(
    blocks: Blocks, weights: np.ndarray, freqs: np.ndarray, sfreq: float, hum: Hum
) -> np.ndarray:
    """Return S[freq, block, i, j] = sum of X_i conj(X_j), of ``weights @ samples``.

    Each value is the mean over one step of ``freqs``, in arbitrary units. Windows do
    not overlap: the blocks' signs could not be flipped on their own, and tests would
    find links in 17% of null recordings.
    """
    n = len(weights)
    spectra = np.zeros((len(freqs), len(blocks), n, n), np.complex64)
    waves = functools.lru_cache(8)(functools.partial(_waves, freqs, sfreq))
    for number in progress(range(len(blocks)), len(blocks), "Spectra"):
        for data in windows_of(blocks[number], weights, sfreq, hum):
            length = data.shape[1]
            x = (data * _taper(length, _RAMP * length) @ waves(length)).view(complex)
            x = x.reshape(n, len(freqs), -1).swapaxes(0, 1)
            spectra[:, number] += x @ x.conj().swapaxes(1, 2)
    return even_blocks(spectra, blocks)


def windows_of(
    block: Sequence[Segment], weights: np.ndarray, sfreq: float, hum: Hum
) -> Iterator[np.ndarray]:
    """Yield the block's signals in windows, differenced so that drifts leak less."""
    for piece in block:
        for part in split_evenly(piece.length, round(_LONGEST_WINDOW * sfreq)):
            data = weights @ np.asarray(piece.samples[:, part])
            yield np.diff(without_offset_and_hum(data, hum))


def pair_spectra(
    blocks: Blocks,
    windows: Sequence[Sequence[np.ndarray]],
    freqs: np.ndarray,
    sfreq: float,
    delay: float,
) -> np.ndarray:
    """Return the same of two signals, given each block's (2, time) ``windows``.

    The second signal's taper is ``delay`` seconds later than the first's. Tapers that
    are not aligned with a delay shorten it, by a quarter in trials of one second.
    """
    spectra = np.zeros((len(freqs), len(blocks), 2, 2), complex)
    waves = functools.lru_cache(8)(functools.partial(_waves, freqs, sfreq))
    for number, own in enumerate(windows):
        for data in own:
            length = data.shape[1]
            shift = min(round(abs(delay) * sfreq), length // 2)
            taper = np.pad(_taper(length - shift, _PAIR_RAMP * sfreq), (0, shift))
            tapers = np.array([taper, taper[::-1]])[:: -1 if delay < 0 else 1]
            x = (data * tapers @ waves(length)).view(complex)
            x = x.reshape(2, len(freqs), -1).swapaxes(0, 1)
            spectra[:, number] += x @ x.conj().swapaxes(1, 2)
    return even_blocks(spectra, blocks)


def _taper(length: int, ramp: float) -> np.ndarray:
    inward = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(inward / min(ramp, length / 2), 1)) ** 2


def _waves(freqs: np.ndarray, sfreq: float, length: int) -> np.ndarray:
    """Return real columns of waves that fill each step, and undo the differencing."""
    step = freqs[1] - freqs[0]
    count = int(np.ceil(length / sfreq * step))
    fine = (
        freqs[:, None] + step * (np.arange(count) + 0.5 - count / 2) / count
    ).ravel()
    gain = 2 * np.sin(np.pi * fine / sfreq) * np.sqrt(count) * sfreq
    return (np.exp(-2j * np.pi * np.outer(range(length), fine) / sfreq) / gain).view(
        float
    )
