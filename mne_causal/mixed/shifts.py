"""Rank a statistic among those with one signal's rows shifted round the recording."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..stats.autocovariance import lagged_sums
from ..surrogates.tail import TIE, surrogate_pvalues

_N_SHIFTS = 480  # roughly, as they are a whole number of rows apart
FEWEST_TRIALS = 20
_STRIDES = (16, 4, 1)  # ever more of the shifts, until enough reach the statistic
_ENOUGH = 10
_TAIL_MARGIN = 10  # the far shifts of a short recording are too few to trust their tail
_FEWEST_FAR = 16


class CircularShifts(NamedTuple):
    """Evenly spaced shifts in rows, zero first, and those that break a link."""

    rows: np.ndarray
    step: int
    far: np.ndarray

    @classmethod
    def plan(cls, trials: np.ndarray, reach: float) -> "CircularShifts":
        """Shift by whole trials where there are enough, to keep evoked responses.

        ``trials`` holds each row's trial. A link survives shifts of ``reach`` rows.
        """
        counts = np.unique(trials, return_counts=True)[1]
        by_trials = len(counts) >= FEWEST_TRIALS and not np.ptp(counts)
        unit = int(counts[0]) if by_trials else 1
        step = unit * max(1, round(len(trials) / unit / _N_SHIFTS))
        rows = np.arange(0, len(trials) - step // 2, step)
        distance = np.minimum(rows, len(trials) - rows)
        return cls(rows, step, distance > (0 if by_trials else reach))

    def pvalue(
        self, observed: float, statistics: Callable[[np.ndarray], np.ndarray]
    ) -> float:
        """Return the share of shifts that reach ``observed``, or their fitted tail.

        Small shifts count, or the rank would not be exact. As they keep a true link,
        the tail of the others takes over once ``observed`` is beyond all of those.
        """
        values = np.r_[observed, np.full(len(self.rows) - 1, np.nan)]
        level = observed * (1 - TIE)
        for stride in _STRIDES:
            new = stride * np.flatnonzero(np.isnan(values[::stride]))
            if len(new):
                values[new] = statistics(self.rows[new])
            if (values[::stride] >= level).sum() > _ENOUGH:
                return float(np.mean(values[::stride] >= level))
        rank, far = float(np.mean(values >= level)), values[self.far]
        if len(far) < _FEWEST_FAR or far.max() >= level:
            return rank
        tail = surrogate_pvalues(np.array(observed), far)
        return min(rank, _TAIL_MARGIN * float(tail))


def memory_of(series: np.ndarray) -> int:
    """Return the lag in samples by which a signal has mostly forgotten its value."""
    part = series[:50_000]
    autocov = lagged_sums(part - part.mean(), len(part) - 1)
    return int(np.argmax(autocov <= 0.3 * autocov[0]))
