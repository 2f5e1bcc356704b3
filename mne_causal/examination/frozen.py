"""Stretches in which no channel moves, such as the padding of an EDF's last record."""

from collections.abc import Sequence

import numpy as np

from .._segments import Segment, clip, lengths_of

SHORTEST = 10  # samples
_MOST_FROZEN = 1 / 3  # beyond it the signals are sparse, not interrupted


def frozen_spans(data: np.ndarray, shortest: int = SHORTEST) -> np.ndarray:
    """Return the (start, stop) rows of such stretches in (channel, time) data."""
    still = np.arange(data.shape[1] - 1)
    for row in data:
        still = still[row[still] == row[still + 1]]
        if len(still) < shortest:
            return np.empty((0, 2), int)
    breaks = np.flatnonzero(np.diff(still) > 1)
    spans = np.c_[still[np.r_[0, breaks + 1]], still[np.r_[breaks, -1]] + 2]
    return spans[np.diff(spans)[:, 0] > shortest]


def without_frozen_spans(segments: Sequence[Segment]) -> list[Segment]:
    """Split at them, as the steps into and out of one are shared by all channels."""
    parts = []
    for segment in segments:
        spans = segment.start + frozen_spans(np.asarray(segment.samples))
        for start, stop in np.r_[segment.start, spans.ravel(), segment.stop].reshape(
            -1, 2
        ):
            parts += clip([segment], start, stop)
    kept = lengths_of(parts).sum() / lengths_of(segments).sum()
    return parts if kept > 1 - _MOST_FROZEN else list(segments)
