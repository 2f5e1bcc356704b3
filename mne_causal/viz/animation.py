"""Source and sink maps over time."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from .._checks import check_option, check_positive
from .band_maps import STYLES, channel_types, map_title, scale_and_label
from .common import colour_map, finish, limits, make_axes
from .flow_maps import place_for_maps
from .live_map import LiveMap

if TYPE_CHECKING:
    from ..results import BandMaps


def animate_maps(
    maps: "BandMaps", ch_type: str | None, layout: Any, frame_rate: float, show: bool
) -> Any:
    """Return an animation with a row for each band, on scales that stay fixed."""
    times = maps.times
    if times is None:
        raise ValueError(
            "These maps have no time axis; compute them with window= or "
            "estimator='kalman'."
        )
    interval = 1e3 / check_positive("frame_rate", frame_rate, "frames a second")
    geometry, interpolate = place_for_maps(maps._channels, layout)
    types = channel_types(maps)
    ch_type = ch_type or str(types[geometry.placed][0])
    check_option("ch_type", ch_type, dict.fromkeys(types[geometry.placed].tolist()))
    chosen, shape = types == ch_type, (len(maps.bands), len(maps.kinds))
    figure, grid = make_axes(None, shape, (3.6 * shape[1] + 0.4, 2.8 * shape[0] + 0.5))
    panels, names = [], np.array(maps.ch_names)[chosen].tolist()
    for band, row in zip(maps.bands, grid):
        for kind, ax in zip(maps.kinds, row):
            factor, label = scale_and_label(maps, kind, ch_type)
            values = factor * maps.get_data(kind, band=band, average=False)[chosen]
            low, high = limits(values, (None, None))
            colours = colour_map(low) if low < 0 else STYLES[kind].cmap
            scale = ScalarMappable(Normalize(low, high), colours)
            panels.append(
                (
                    LiveMap(ax, geometry.subset(chosen), names, scale, interpolate),
                    values,
                )
            )
            figure.colorbar(scale, ax=ax, shrink=0.75, label=label)
            ax.set_title(map_title(maps, kind, band), fontsize=10)
    clock = figure.suptitle("")
    decimals = max(0, int(np.ceil(-np.log10(np.diff(times).min(initial=1.0)))))

    def draw(frame: int) -> list[Any]:
        clock.set_text(f"{times[frame]:.{decimals}f} s")
        for live, values in panels:
            live.show(values[:, frame])
        return []

    draw(0)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the maps would shift from frame to frame
    animation = FuncAnimation(figure, draw, len(times), interval=interval)
    figure.canvas.draw()
    finish(figure, show)
    return animation
