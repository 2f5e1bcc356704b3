"""Leave out padding, whose steps two unrelated recordings would share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._segments import Segment, clip, lengths_of
from ..signals.extract import Signals
from .frozen import SHORTEST, frozen_spans

# Of a signal's steps. One that stands still more often is a count, a stimulus or
# coarsely rounded, and its still stretches are data.
MOST_STILL = 1 / 3


def find_padding(
    fast: Signals, slow: Signals, scale: float, offset: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the (trial, start, stop) rows of the padding in ``fast`` and in ``slow``.

    Slow sample ``i`` lies at fast sample ``offset + scale * i``. A still stretch of the
    slow signal is padding if it is long, or if the fast signal is frozen there too. One
    of the fast signal alone is kept, as it may be the silence between stimuli.
    """
    still = _spans(slow.segments, 1)
    if not len(still):
        return still, still
    frozen = _spans(fast.segments, SHORTEST)
    in_fast, shared = np.zeros(len(frozen), bool), np.zeros(len(still), bool)
    for index, (trial, start, stop) in enumerate(still):
        first, last = offset + scale * start, offset + scale * (stop - 1)
        overlap = np.minimum(frozen[:, 2], last) - np.maximum(frozen[:, 1], first)
        meets = (frozen[:, 0] == trial) & (2 * overlap >= last - first)
        in_fast |= meets
        shared[index] = meets.any()
    sizes, total = still[:, 2] - still[:, 1], lengths_of(slow.segments).sum()
    long = sizes > SHORTEST
    padded = shared | (long & (sizes[long].sum() < MOST_STILL * total))
    if not _moves(slow.segments, still[padded]):
        return frozen[:0], still[:0]
    if not _moves(fast.segments, frozen):
        padded &= long & (sizes[long].sum() < MOST_STILL * total)
        in_fast[:] = False
    return frozen[in_fast], still[padded]


def without_spans(signals: Signals, spans: np.ndarray) -> Signals:
    """Split the segments at (trial, start, stop) rows."""
    segments = _outside(signals.segments, spans)
    selection = signals.selection | dict(n_samples=int(lengths_of(segments).sum()))
    return replace(signals, segments=segments, selection=selection)


def _spans(segments: Sequence[Segment], shortest: int) -> np.ndarray:
    """Find frozen spans, reading the other channels only where the first is frozen."""
    spans = [
        (segment.trial, *(segment.start + start + span))
        for segment in segments
        for start, stop in frozen_spans(np.asarray(segment.samples[:1, :]), shortest)
        for span in frozen_spans(np.asarray(segment.samples[:, start:stop]), shortest)
    ]
    return np.array(spans, int).reshape(-1, 3)


def _outside(segments: Sequence[Segment], spans: np.ndarray) -> list[Segment]:
    parts = []
    for segment in segments:
        edges = np.r_[0, spans[spans[:, 0] == segment.trial, 1:].ravel(), segment.stop]
        for start, stop in edges.reshape(-1, 2).tolist():
            parts += clip([segment], start, stop)
    return parts


def _moves(segments: Sequence[Segment], spans: np.ndarray) -> bool:
    """Tell whether a signal changes at most samples, in stretches between the spans."""
    parts = _outside(segments, spans)
    if not parts or lengths_of(parts).max() <= SHORTEST / 2:
        return False
    steps = np.hstack([np.diff(np.asarray(s.samples[:1, :]))[0] for s in parts])
    return bool(np.mean(steps == 0) < MOST_STILL)
