"""One channel's outflow and inflow as two maps, chosen by clicking on either."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ..signals.trials import Channels
from ..stats.averages import mean_of_finite
from .brain import lies_within_brain, project_brain
from .common import colour_map, limits, literal, make_axes
from .geometry import Geometry, locate
from .live_map import LiveMap, clicked_channel, is_plain_click


def place_for_maps(channels: Channels, layout: Any) -> tuple[Geometry, bool]:
    """Return the positions, deep ones from above, and whether to interpolate."""
    if lies_within_brain(channels, layout):
        return project_brain(channels)[-1], False
    return locate(channels, layout), True


class FlowMaps:
    """Draws a row and a column of [source, target] values, or the means of all."""

    def __init__(
        self,
        axes: Sequence[Axes],
        names: list[str],
        geometry: Geometry,
        interpolate: bool,
        low: float,
        vlim: Any = (None, None),
    ) -> None:
        self.names, self.vlim = names, vlim
        self.scale = ScalarMappable(
            Normalize(0, 1), colour_map(low) if low < 0 else "YlGnBu"
        )
        self.maps = [
            LiveMap(ax, geometry, names, self.scale, interpolate) for ax in axes
        ]
        self.is_signed = low < 0
        self.channel: int | None = None
        self.values = np.empty((0, 0))

    def show(self, values: np.ndarray, channel: int | None) -> None:
        """Draw the flow of ``channel``, or with None every channel's mean flow."""
        self.values, self.channel = values, channel
        if channel is None:
            flows = mean_of_finite(values, 1), mean_of_finite(values, 0)
            titles = "Mean outflow", "Mean inflow"
        else:
            flows = values[channel], values[:, channel]
            name = literal(self.names[channel])
            titles = f"Outflow from {name}", f"Inflow to {name}"
        both = np.concatenate(flows)
        self.scale.set_clim(
            *limits(np.r_[both, -both] if self.is_signed else both, self.vlim)
        )
        for live, flow, title in zip(self.maps, flows, titles):
            live.show(flow, channel)
            live.ax.set_title(title, fontsize=10, y=1)

    def follow(self, event: Any, xy: np.ndarray) -> None:
        """Show the flow of the channel that was clicked among the positions ``xy``."""
        self.show(self.values, clicked_channel(event, xy, self.channel))

    def clicked(self, event: Any) -> None:
        """Follow a click on either map."""
        if event.inaxes in [live.ax for live in self.maps]:
            self.follow(event, self.maps[0].geometry.xy)
            event.canvas.draw_idle()


def plot_flow_maps(
    channels: Channels,
    values: np.ndarray,
    channel: int | None,
    title: str,
    unit: str,
    layout: Any,
    vlim: Any = (None, None),
    axes: Any = None,
) -> Any:
    """Return a figure of the two maps that follows clicks."""
    geometry, interpolate = place_for_maps(channels, layout)
    figure, (row,) = make_axes(axes, (1, 2), (8, 4.2))
    low = limits(values, vlim)[0]
    maps = FlowMaps(row, channels.names, geometry, interpolate, low, vlim)
    maps.show(values, channel)
    figure.colorbar(maps.scale, ax=list(row), shrink=0.7, label=unit)
    if axes is None:
        figure.suptitle(title, fontsize=11)
    on_click(figure, maps.clicked)
    return figure


def on_click(figure: Any, handler: Callable[[Any], Any]) -> None:
    """Call ``handler`` for each plain click, for as long as the figure lives."""
    # Matplotlib would hold a bound method only weakly.
    figure.canvas.mpl_connect(
        "button_press_event", lambda event: is_plain_click(event) and handler(event)
    )
