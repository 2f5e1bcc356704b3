"""The part of a head or brain to show, and room for each channel within it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .geometry import HEAD_RADIUS, Geometry

_CROWDED = 0.08  # the usual gap between neighbours, as a share of the whole outline
_SMALL = 0.55  # the channels' extent, likewise
_N_STEPS = 40


class Frame(NamedTuple):
    """The middle of a square view, and half its width."""

    centre: np.ndarray
    reach: float

    def apply(self, ax: Axes) -> None:
        """Show this square."""
        (x, y), reach = self
        ax.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), aspect="equal")


def frames_of(views: list[Geometry]) -> list[Frame]:
    """Frame the outlines at one scale, or only the channels of a grid or a shaft."""
    head = HEAD_RADIUS * np.array([[-1.08, -1.0], [1.08, 1.14]])
    own = [view.xy[view.placed] for view in views]
    if views[0].glass_view is not None:  # always whole, as a part is hard to recognise
        own = [view.outline[0] for view in views]
    whole = [
        np.vstack([xy, *view.outline, *[head] * view.on_head])
        for xy, view in zip(own, views)
    ]
    extent, size = (
        max(np.ptp(box[np.isfinite(box).all(axis=1)], axis=0).max() for box in boxes)
        for boxes in (own, whole)
    )
    is_patch = 0.02 * size < extent < _SMALL * size
    if is_patch and max(map(_usual_gap, own)) < _CROWDED * size:
        whole, size = own, 1.3 * extent
    reach = (0.55 if views[0].on_head else 0.6) * (size or 1)  # with room for names
    return [
        Frame((np.nanmin(box, axis=0) + np.nanmax(box, axis=0)) / 2, reach)
        for box in whole
    ]


def _usual_gap(xy: np.ndarray) -> float:
    distances = np.linalg.norm(xy[:, None] - xy, axis=2)
    np.fill_diagonal(distances, np.inf)
    return float(np.median(distances.min(axis=1)))


def spread_out(view: Geometry, frame: Frame) -> Geometry:
    """Push apart channels that lie too close for an arrow between them to show."""
    xy = view.xy[view.placed]
    gap = 2 * frame.reach * min(0.09, 0.38 / np.sqrt(len(xy)))
    turns = 2.4 * np.arange(len(xy))  # gives channels at one place a way to part
    moved = xy + 1e-6 * gap * np.c_[np.cos(turns), np.sin(turns)]
    for step in range(_N_STEPS):
        away = moved[:, None] - moved
        distances = np.linalg.norm(away, axis=2) + gap * np.eye(len(xy))
        push = np.maximum(gap - distances, 0) / distances
        if push.max() < 0.02:
            moved = moved if step else xy
            break
        moved = moved + 0.4 * np.einsum("ij,ijk->ik", push, away)
    spread = view.xy.copy()
    spread[view.placed] = moved
    return replace(view, xy=spread)
