"""Mains hum, taken out of the signals that a surrogate test sees.

Hum that two channels share lets each predict the other, and moving one of them in time
changes how well. An ordinary notch would correlate each sample with its future, and so
turn a link into a faint reverse one; the weights here are shaped to cancel that.
"""

from typing import NamedTuple

import numpy as np

_NOTCH_SECONDS = 3.0  # short enough to follow the wandering of the mains


class Hum(NamedTuple):
    """Frequencies in cycles per sample, and for how many samples they are steady."""

    freqs: tuple[float, ...] = ()
    steady: int = 0

    @classmethod
    def expected(cls, sfreq: float, line_freq: float | None) -> "Hum":
        """Return the possible mains frequencies and their harmonics below Nyquist."""
        bases = {50.0, 60.0} if line_freq is None else {float(line_freq)}
        freqs = {base * harmonic / sfreq for base in bases for harmonic in (1, 2, 3)}
        return cls(
            tuple(sorted(f for f in freqs if 0 < f < 0.49)),
            round(_NOTCH_SECONDS * sfreq),
        )


def _bell(n_times: int) -> np.ndarray:
    """Return weights with a noise bandwidth of two bins, which have no such bias."""
    bell = np.sin(np.pi * (np.arange(n_times) + 0.5) / n_times) ** 4
    return bell / bell.sum()


def without_offset_and_hum(data: np.ndarray, hum: Hum) -> np.ndarray:
    """Return a clean copy of one (channel, time) segment."""
    n_times = data.shape[1]
    bell = _bell(n_times)
    data = data - (data @ bell)[:, None]
    if hum.freqs and n_times > 2 * hum.steady:
        return data - wandering_hum(data, hum)
    for freq in hum.freqs:
        tone = np.exp(2j * np.pi * freq * np.arange(n_times))
        data -= 2 * np.outer(data @ (bell * tone.conj()), tone).real
    return data


def wandering_hum(data: np.ndarray, hum: Hum) -> np.ndarray:
    """Return the hum, with a size and a phase that follow the data slowly."""
    from scipy.signal import oaconvolve

    half = hum.steady // 2
    lags, bell = np.arange(-half, half + 1), _bell(2 * half + 1)
    ring = bell * lags**2 / (bell @ lags**2)
    # The bias vanishes when the central weight is half the sum of the squared weights.
    step = bell - ring
    share = np.roots(
        [step @ step, 2 * (ring @ step - bell[half]), ring @ ring]
    ).real.min()
    weights = ring + share * step
    # Fading the ends keeps strong rhythms from leaking into the estimate there.
    n_times = data.shape[1]
    inward = np.minimum(np.arange(n_times), np.arange(n_times)[::-1]) + 0.5
    trust = np.sin(np.pi / 2 * np.minimum(inward / (half / 2), 1)) ** 4
    kernel = 2 * weights * np.cos(2 * np.pi * np.outer(hum.freqs, lags)).sum(axis=0)
    total = np.array([oaconvolve(row * trust, kernel, "same") for row in data])
    return total / oaconvolve(trust, weights, "same")
