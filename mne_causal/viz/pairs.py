"""One link in detail: its spectrum, time course or time-frequency image."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .common import BLUE, ORANGE, colour_map, limits, literal, make_axes

if TYPE_CHECKING:
    from ..results import Connectivity

AXIS_LABELS = dict(freq="Frequency (Hz)", time="Time (s)")


def draw_curve(
    ax: Axes,
    points: np.ndarray,
    values: np.ndarray,
    colour: str,
    shown: np.ndarray | None = None,
    interval: np.ndarray | None = None,
) -> None:
    """Draw a curve, pale outside ``shown``, over its interval or its area."""
    order = np.argsort(points)
    points, values = points[order], values[order]
    strong = values if shown is None else np.where(shown[order], values, np.nan)
    alone = np.convolve(np.isfinite(strong), [1, 1, 1])[1:-1] == 1
    marks = np.flatnonzero(alone | (len(points) < 12)).tolist()
    ax.plot(points, strong, color=colour, lw=1.3, marker=".", markevery=marks)
    if shown is not None:
        ax.plot(points, values, color="0.65", lw=0.8, zorder=1)
    low, high = (0, strong) if interval is None else interval[order].T
    ax.fill_between(points, low, high, color=colour, alpha=0.25, linewidth=0)
    if len(points) > 1:
        ax.set_xlim(points.min(), points.max())


def draw_image(
    ax: Axes, con: "Connectivity", values: np.ndarray, low: float, high: float
) -> Any:
    """Draw [freq, time] values."""
    freqs, times = np.asarray(con.freqs), np.asarray(con.times)
    order = np.argsort(freqs)
    return ax.pcolormesh(
        _edges(times),
        _edges(freqs[order]),
        values[order],
        vmin=low,
        vmax=high,
        cmap=colour_map(low),
        rasterized=True,
    )


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middle = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middle[0], middle, 2 * centres[-1] - middle[-1]]


def significant(con: "Connectivity") -> np.ndarray | None:
    """Mark the values that a figure was asked to show; None for all."""
    if "shown" not in con._params:
        return None
    if con._pvalues is None:
        raise ValueError(
            "alpha cannot mask an average over time or trials, which has not been "
            "tested. Choose one time, or few enough channels with picks to show all."
        )
    return con._pvalues < con._params["shown"]["alpha"]


def link_name(con: "Connectivity", source: int, target: int) -> str:
    """Name a link, with an arrow if it has a direction."""
    names, sign = con.ch_names, "→" if con._is_directed else "–"
    return literal(f"{names[source]} {sign} {names[target]}")


def draw_both_ways(
    ax: Axes,
    con: "Connectivity",
    source: int,
    target: int,
    place: tuple = (),
    labelled: bool = True,
) -> None:
    """Draw a link and its reverse along the axis that ``place`` leaves, or as bars."""
    ways = [(source, target, BLUE), (target, source, ORANGE)][: 1 + con._is_directed]
    shown, unit = significant(con), con._measure.label
    dims = [
        d for d, p in zip(con.dims[2:], place or [...] * 2) if not isinstance(p, int)
    ]
    for number, (a, b, colour) in enumerate(ways):
        at, label = (a, b, *place), link_name(con, a, b)
        if dims:
            mask, ends = (None if v is None else v[at] for v in (shown, con._interval))
            draw_curve(ax, con._axes()[dims[0]], con._data[at], colour, mask, ends)
        else:
            ax.barh(-number, np.nan_to_num(con._data[at]), color=colour)
            label += "" if con._pvalues is None else f", p = {con._pvalues[at]:.2g}"
        if labelled:
            height = 1.03 + 0.085 * (len(ways) - 1 - number)
            ax.text(0, height, label, color=colour, transform=ax.transAxes)
    if dims:
        ax.set(xlabel=AXIS_LABELS[dims[0]], ylabel=unit * labelled)
    else:
        ax.set(xlabel=unit, yticks=[])


def plot_pair(con: "Connectivity", source: int, target: int) -> Any:
    """Return a figure of one link and its reverse."""
    if len(con.dims) < 4:
        figure, ((ax,),) = make_axes(None, (1, 1), (6, 3.5))
        draw_both_ways(ax, con, source, target)
        return figure
    figure, (row,) = make_axes(None, (1, 2), (10, 3.8), sharey=True)
    ways, shown = ([source, target], [target, source]), significant(con)
    values = (
        con._data[ways]
        if shown is None
        else np.where(shown[ways], con._data[ways], np.nan)
    )
    for ax, image, pair in zip(row, values, ways):
        mesh = draw_image(ax, con, image, *limits(values, (None, None)))
        ax.set(title=link_name(con, *pair), xlabel=AXIS_LABELS["time"])
    row[0].set_ylabel(AXIS_LABELS["freq"])
    figure.colorbar(mesh, ax=list(row), label=con._measure.label)
    return figure
