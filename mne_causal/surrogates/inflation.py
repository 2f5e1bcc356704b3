"""By how much uneven variances raise the statistic of each move.

A spike, burst or loud trial in both channels counts far more than its share of the
samples under the moves that happen to pair it. The factor is the ratio of White's
(1980) variance of a coefficient to the usual one: the target's squared innovation, with
a mean of one, averaged with the source's at its lags as weights.
"""

from dataclasses import replace

import numpy as np

from ..measures.blocks import lag_columns, sub_blocks
from .refits import Conditional, Refit

_TINY = 1e-100


class Inflation:
    """The factors of one set of regressions.

    Neither side uses a fit of the observed pairing, which would set that one apart.
    """

    def __init__(self, refit: Refit) -> None:
        scheme, innovations = refit.scheme, _innovations(refit)
        is_row = np.zeros(innovations.shape[1])
        is_row[scheme.row_times()] = 1
        power = np.vstack([innovations**2 * is_row, is_row])
        power /= power.sum(axis=1, keepdims=True) / is_row.sum() + _TINY
        self.power = replace(scheme, data=power)
        if isinstance(refit, Conditional):
            # A burst that the other channels share tells nothing about the source.
            scatter = innovations @ innovations.T
            scatter += np.diag(1e-10 * np.diag(scatter) + _TINY)
            innovations = np.linalg.inv(scatter) @ innovations
        self.weights = innovations**2

    def __call__(self, sources: np.ndarray) -> np.ndarray:
        """Return the [move, channel] factors of one block of sources."""
        factors = []
        for source in sources:
            sums = self.power.correlate(self.weights[source])
            sums = sums[:, : self.power.order].sum(axis=1).T
            factors.append(sums[:, :-1] / np.maximum(sums[:, -1:], _TINY))
        return np.maximum(np.mean(factors, axis=0), 1e-9)


def _innovations(refit: Refit) -> np.ndarray:
    """Return what each channel's own past leaves; zero where a piece has no past."""
    scheme, n, order = refit.scheme, refit.n, refit.scheme.order
    channels = np.arange(n)[:, None]
    columns = np.hstack([order * n + channels, lag_columns(channels, n, order)])
    filters = np.linalg.inv(sub_blocks(refit.gram, columns))[:, 0]
    errors = np.empty_like(scheme.data)
    for row, samples, taps in zip(errors, scheme.data, filters):
        row[:] = np.convolve(samples, taps / taps[0])[: len(row)]
    firsts = np.r_[0, scheme.starts + scheme.lengths]
    errors[:, firsts[:, None] + np.arange(order)] = 0
    return errors
