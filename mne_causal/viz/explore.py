"""What the explorer shows of each kind of result."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .common import finish
from .connectivity import once_each, title_of
from .delays import draw_graph
from .explorer import Explorer, Subject
from .pairs import draw_both_ways, significant

if TYPE_CHECKING:
    from ..results import Connectivity, Delays


def explore_connectivity(con: "Connectivity", layout: Any, show: bool) -> Any:
    """Open the window, with panels for a link's spectrum and its time course."""
    axes = {dim: con._axes()[dim] for dim in con.dims[2:]}

    def draw_link(ax: Axes, free: int, source: int, target: int, place: tuple) -> None:
        cut = tuple(slice(None) if k == free else i for k, i in enumerate(place))
        draw_both_ways(ax, con, source, target, cut, labelled=not free)

    subject = Subject(
        con._channels,
        con._data,
        significant(con),
        axes,
        title_of(con),
        con._measure.label,
        con._is_directed,
        max(len(axes), 1),
        draw_link,
        functools.partial(once_each, con),
    )
    return finish(Explorer(subject, layout).figure, show)


def explore_delays(delays: "Delays", layout: Any, show: bool) -> Any:
    """Open the window, with a link's error graph beside that of its reverse."""
    names, strength = delays.ch_names, 100 * delays._columns["reconstructibility"]
    values = delays._matrix(strength)

    def draw_link(ax: Axes, number: int, source: int, target: int, _: tuple) -> None:
        a, b = (target, source) if number else (source, target)
        if np.isnan(values[a, b]):
            ax.set_title("Not computed", size=10)
        else:
            draw_graph(ax, delays, names[a], names[b])
        ax.set_ylabel("" if number else "Error (NRMSE)")

    subject = Subject(
        delays._channels,
        values,
        np.isfinite(delays.get_data()),
        {},
        "Delays, in colour where significant",
        "Reconstructibility (%)",
        True,
        2,
        draw_link,
    )
    return finish(Explorer(subject, layout).figure, show)
