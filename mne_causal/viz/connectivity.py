"""Figures of a connectivity result, with sources in rows and targets in columns."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._checks import index_of
from ..signals.picks import pick_named
from .arrows import plot_links, strongest_links
from .common import BLUE, finish, limits, literal, make_axes, pop_up
from .flow_maps import on_click, plot_flow_maps
from .matrix import clicked_cell, draw_matrix, matrix_size
from .pairs import (
    AXIS_LABELS,
    draw_curve,
    draw_image,
    link_name,
    plot_pair,
    significant,
)

if TYPE_CHECKING:
    from ..results import Connectivity

_MOST_PANELS = 12


def plot_connectivity(
    con: "Connectivity",
    whole: "Connectivity",
    picks: Any,
    n_links: int | None,
    vlim: Any,
    axes: Any,
    show: bool,
) -> Any:
    """Draw a matrix or a grid of ``con``; a click opens that link of ``whole``."""
    indices = pick_named(con.ch_names, picks)
    if len(indices) > _MOST_PANELS or isinstance(axes, Axes) or n_links is not None:
        con = single_values(con)
    if len(con.dims) > 2:
        figure, grid = _plot_grid(con, indices, vlim, axes)
        cells = {ax: place for place, ax in np.ndenumerate(grid)}
    else:
        values = links_of(con, indices)
        if n_links is not None:
            kept = np.zeros(values.shape, bool)
            kept[tuple(strongest_links(values, n_links).T)] = True
            values[~kept] = np.nan
        figure, ((ax,),) = make_axes(axes, (1, 1), matrix_size(len(indices)))
        names = [con.ch_names[index] for index in indices]
        draw_matrix(ax, values, names, vlim, con._measure.label)
        ax.set_title(title_of(con))
        cells = {ax: None}  # type: ignore[dict-item]

    def open_link(event: Any) -> None:
        if event.inaxes in cells:
            row, column = cells[event.inaxes] or clicked_cell(event, len(indices))
            if row != column:
                pop_up(plot_pair(whole, indices[row], indices[column]))

    on_click(figure, open_link)
    return finish(figure, show)


def plot_arrows(
    con: "Connectivity",
    n_links: int | None,
    layout: Any,
    on_circle: bool,
    vlim: Any,
    axes: Any,
    show: bool,
) -> Any:
    """Draw the strongest links, after averaging whatever axes remain."""
    con = single_values(con)
    figure = plot_links(
        con._channels,
        once_each(con, links_of(con)),
        n_links=n_links,
        layout=layout,
        on_circle=on_circle,
        title=title_of(con),
        unit=con._measure.label,
        vlim=vlim,
        axes=axes,
        directed=con._is_directed,
    )
    return finish(figure, show)


def plot_topomaps(
    con: "Connectivity",
    channel: str | None,
    layout: Any,
    vlim: Any,
    axes: Any,
    show: bool,
) -> Any:
    """Draw outflow and inflow; links that are not significant count as zero."""
    con = single_values(con)
    index = None if channel is None else index_of(channel, con.ch_names)
    values = zero_where_hidden(links_of(con), con._data)
    unit = con._measure.label
    figure = plot_flow_maps(
        con._channels, values, index, title_of(con), unit, layout, vlim, axes
    )
    return finish(figure, show)


def zero_where_hidden(shown: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Tell links that were masked from those that do not exist, for a map."""
    hidden = np.isnan(shown) & np.isfinite(values) & ~np.eye(len(shown), dtype=bool)
    return np.where(hidden, 0.0, shown)


def once_each(con: "Connectivity", values: np.ndarray) -> np.ndarray:
    """Blank the direction that only mirrors the other."""
    if not con._is_directed:
        return np.where(np.tri(len(values), dtype=bool), np.nan, values)
    return np.where(values > 0, values, np.nan) if con._is_net else values


def single_values(con: "Connectivity") -> "Connectivity":
    """Average whatever axes a result has beyond source and target."""
    con = con if con.freqs is None else con.band_average()
    return con if con.times is None else con.time_average()


def title_of(con: "Connectivity") -> str:
    """Name the measure and what it was averaged over."""
    parts = [con._measure.title]
    for key, unit in (("freq_range", "Hz"), ("time_range", "s")):
        if key in con._params:
            low, high = con._params[key]
            span = f"mean of {low:.4g} to {high:.4g}" if low < high else f"{low:.4g}"
            parts.append(f"{span} {unit}")
    if "trial_range" in con._params:
        parts.append("mean of trials")
    details = [con._params["contrast"]] if "contrast" in con._params else []
    if shown := con._params.get("shown"):
        correction = shown["correction"] or "uncorrected"
        details.append(f"links with p < {shown['alpha']:g} ({correction})")
    return "\n".join([", ".join(parts), *details])


def links_of(con: "Connectivity", indices: np.ndarray | None = None) -> np.ndarray:
    """Return the values to show; the diagonal would swamp the scale."""
    indices = np.arange(len(con.ch_names)) if indices is None else indices
    values, shown = con._data[np.ix_(indices, indices)], significant(con)
    if shown is not None:
        values[~shown[np.ix_(indices, indices)]] = np.nan
    values[np.diag_indices(len(indices))] = np.nan
    return values


def _plot_grid(
    con: "Connectivity", indices: np.ndarray, vlim: Any, axes: Any
) -> tuple[Any, np.ndarray]:
    n, is_image = len(indices), len(con.dims) == 4
    side = float(np.clip(1.9 * n, 5, 13))
    figure, grid = make_axes(axes, (n, n), (side + 1, side))
    values, shown = links_of(con, indices), significant(con)
    spanned = con._data if con._interval is None else con._interval
    low, high = limits(spanned[np.ix_(indices, indices)][~np.eye(n, dtype=bool)], vlim)
    names = [literal(con.ch_names[index]) for index in indices]
    points, mesh = con._axes()[con.dims[2]], None
    for (row, column), ax in np.ndenumerate(grid):
        pair = indices[row], indices[column]
        if row == column:
            _draw_power(ax, con, indices[row])
        elif is_image:
            mesh = draw_image(ax, con, values[row, column], low, high)
        else:
            extras = [None if v is None else v[pair] for v in (shown, con._interval)]
            draw_curve(ax, points, con._data[pair], BLUE, *extras)
            ax.set_ylim(low, high + 0.04 * (high - low))
        if n <= 6:
            own = names[row] + " power" * (con._power is not None)
            ax.set_title(own if row == column else link_name(con, *pair), fontsize=9)
        elif row == 0:
            ax.set_title(f"to {names[column]}", fontsize=9)
        if n > 6 and column == 0:
            ax.set_ylabel(f"from {names[row]}", fontsize=9)
        labelled = column == 0 or ((row, column) == (0, 1) and not is_image)
        ax.tick_params(labelsize=8, labelbottom=row == n - 1, labelleft=labelled)
        ax.xaxis.set_major_locator(MaxNLocator(4 if n <= 6 else 2))
    if mesh is not None:
        figure.colorbar(mesh, ax=grid, shrink=0.6, label=con._measure.label)
    xlabel = AXIS_LABELS[con.dims[-1]]
    if axes is None:
        keys = ["row → column"] * con._is_directed
        keys += ["diagonal: power, scaled to its peak"] * (con._power is not None)
        if con._interval is not None and not is_image:
            keys.append(f"shaded: {con._params['interval']:.0%} interval")
        figure.suptitle(f"{title_of(con)}\n{'; '.join(keys)}", fontsize=10)
        figure.supxlabel(xlabel, fontsize=10)
        ylabel = AXIS_LABELS["freq"] if is_image else con._measure.label
        figure.supylabel(ylabel, fontsize=10)
    else:
        for ax in grid[-1]:
            ax.set_xlabel(xlabel)
    return figure, grid


def _draw_power(ax: Axes, con: "Connectivity", index: int) -> None:
    ax.set_facecolor("0.94")
    power = np.full(con._data.shape[2:], np.nan)
    if con._power is not None and np.isfinite(con._power[index]).any():
        power = con._power[index] / np.nanmax(con._power[index])
    if power.ndim == 2:
        draw_image(ax, con, power, 0, 1).set_cmap("Greys")
    else:
        draw_curve(ax, con._axes()[con.dims[2]], power, "0.2")
        ax.set(ylim=(0, 1.04), yticks=[])
