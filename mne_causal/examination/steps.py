"""Sudden, lasting changes of a channel's level, as at an electrode pop or a join."""

from typing import NamedTuple

import numpy as np

from ..signals.extract import Signals
from .excerpt import excerpt

_MOST_VALUES, _PIECE = 2**22, 2**13
_LARGE = 6.0  # times the usual change between two samples, which noise never reaches
_SUDDEN = 3.0  # times the changes just before and after, unlike an epileptic spike
_LEVEL = 40  # samples on each side whose median is the level
_LASTING = 0.4  # of the change, by which the levels may differ more or less than it
_CLEAR = 4.0  # times the spread about the levels, which a blink or a saccade has not
_MOST_CANDIDATES = 2000


class Step(NamedTuple):
    """Where a channel jumps: its index among the active ones, the trial and seconds."""

    channel: int
    trial: int
    time: float


def find_steps(signals: Signals) -> list[Step]:
    """Return the steps in the data, or in an even sample of a long recording."""
    n_samples = _MOST_VALUES // len(signals.active_names)
    pieces = excerpt(signals.segments, n_samples, _PIECE)
    data = np.hstack([piece.samples for piece in pieces])
    if data.shape[1] <= 2 * _LEVEL:
        return []
    changes = np.diff(data)
    np.abs(changes, out=changes)
    usual = 1.48 * np.median(changes[:, :: max(1, changes.shape[1] // 1000)], axis=1)
    usual[usual == 0] = np.inf  # events or spike trains, which are nothing but steps
    channels, times = np.nonzero(changes > _LARGE * usual[:, None])
    firsts = np.cumsum([0] + [piece.length for piece in pieces])
    owners = np.searchsorted(firsts, times, side="right") - 1
    inside = (times - firsts[owners] >= _LEVEL) & (firsts[owners + 1] - times > _LEVEL)
    chosen = np.flatnonzero(inside)[:: 1 + inside.sum() // _MOST_CANDIDATES]
    if not len(chosen):
        return []
    around = data[
        channels[chosen, None], times[chosen, None] + np.arange(-_LEVEL, _LEVEL) + 1
    ]
    return [
        Step(
            int(channels[i]),
            (piece := pieces[owners[i]]).trial,
            signals.first_times[piece.trial]
            + (piece.start + times[i] + 1 - firsts[owners[i]]) / signals.sfreq,
        )
        for i in chosen[_are_steps(around)]
    ]


def _are_steps(around: np.ndarray) -> np.ndarray:
    """Judge rows of samples that have a large change in their middle."""
    changes = np.diff(around)[:, _LEVEL - 3 : _LEVEL + 2]
    change, beside = changes[:, 2], np.abs(changes[:, [0, 1, 3, 4]]).max(axis=1)
    halves = around.reshape(-1, 2, _LEVEL)
    levels = np.median(halves, axis=2)
    shift = (levels[:, 1] - levels[:, 0]) * np.sign(change)
    spread = (halves - levels[..., None]).std(axis=(1, 2))
    is_sudden = np.abs(change) > _SUDDEN * beside
    is_lasting = np.abs(shift - np.abs(change)) < _LASTING * np.abs(change)
    return is_sudden & is_lasting & (shift > _CLEAR * spread)
