"""One interpolated map, on MNE's own drawing."""

from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from scipy.spatial import KDTree

from .common import colour_map, limits
from .geometry import HEAD_RADIUS, Geometry
from .glass_brain import draw_sketch


def draw_topomap(
    ax: Axes, values: np.ndarray, geometry: Geometry, vlim: Any, cmap: Any = None
) -> Any:
    """Draw the channels that have a value and a position; return the colour scale."""
    usable = geometry.placed & np.isfinite(values)
    xy, values = _merge_coincident(geometry.xy[usable], values[usable])
    low, high = limits(values, vlim, from_zero=bool((values < 0).any()))
    style = dict(cmap=cmap or colour_map(low))
    sphere = (0.0, 0.0, 0.0, HEAD_RADIUS)
    if not _spans_an_area(xy):
        draw_outline(ax, geometry)
        ax.set_aspect("equal")
        ax.set_axis_off()
        ax.margins(0.15)
        return ax.scatter(
            xy[:, 0], xy[:, 1], c=values, s=160, vmin=low, vmax=high, **style
        )
    covers_head = geometry.subset(usable).covers_head
    image, _ = mne.viz.plot_topomap(
        values,
        xy,
        vlim=(low, high),
        outlines="head" if geometry.on_head else None,
        sphere=sphere,
        extrapolate="head" if covers_head else "box",
        # Cubic interpolation overshoots between close sensors that differ.
        image_interp="cubic" if covers_head else "linear",
        contours=0,
        res=128,
        axes=ax,
        show=False,
        **style,
    )
    if not covers_head:
        patch = patch_around(xy)
        image.set_clip_path(patch, ax.transData)
        if not geometry.on_head:
            draw_outline(ax, geometry)
            lines = [
                Path(line[np.isfinite(line).all(axis=1)]) for line in geometry.outline
            ]
            box = Path.make_compound_path(patch, *lines).get_extents().padded(0.002)
            ax.set(xlim=box.intervalx, ylim=box.intervaly)
    return image


def draw_outline(ax: Axes, geometry: Geometry) -> None:
    """Draw the layout's outline, a brain, or a head from above with the nose up."""
    if geometry.glass_view is not None:
        return draw_sketch(ax, geometry.glass_view)
    for line in geometry.outline:
        ax.plot(line[:, 0], line[:, 1], color="0.2", linewidth=1, zorder=2)
    if not geometry.on_head:
        return
    angle = np.linspace(0, 2 * np.pi, 101)
    ear = np.linspace(-np.pi / 2, np.pi / 2, 21)
    ear_x, ear_y = 0.985 + 0.09 * np.cos(ear), 0.17 * np.sin(ear)
    for x, y in [
        (np.cos(angle), np.sin(angle)),
        (np.array([-0.16, 0, 0.16]), np.array([0.987, 1.14, 0.987])),
        (ear_x, ear_y),
        (-ear_x, ear_y),
    ]:
        ax.plot(HEAD_RADIUS * x, HEAD_RADIUS * y, color="0.2", linewidth=1, zorder=1)


def _merge_coincident(xy: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """Average channels that lie at practically the same place."""
    if not len(xy):
        return xy, values
    neighbours = KDTree(xy).query_ball_point(xy, 0.005 * np.ptp(xy, axis=0).max())
    _, group = np.unique([min(near) for near in neighbours], return_inverse=True)
    means = [np.bincount(group, v) / np.bincount(group) for v in (*xy.T, values)]
    return np.c_[means[0], means[1]], means[2]


def _spans_an_area(xy: np.ndarray) -> bool:
    if len(xy) < 4:
        return False
    extents = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)
    return bool(extents[1] > 0.05 * extents[0])


def patch_around(xy: np.ndarray) -> Path:
    """Return discs around the sensors, wide enough to join neighbours."""
    gaps = KDTree(xy).query(xy, 3)[0][:, 2]
    radius = 0.75 * np.median(gaps)
    return Path.make_compound_path(*[Path.circle(point, radius) for point in xy])
