"""Source, sink and power maps, on the head or as rankings."""

import itertools
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .._checks import check_int, check_option, listing
from .._log import logged
from ..measures.table import MEASURES
from ..signals.positions import DEPTH_TYPES
from .common import BLUE, GREEN, ORANGE, finish, literal, make_axes, pop_up
from .flow_maps import on_click, plot_flow_maps
from .geometry import NoPositions, locate
from .live_map import clicked_channel
from .topomap import draw_topomap

if TYPE_CHECKING:
    from ..results import BandMaps


class _Style(NamedTuple):
    title: str
    label: str
    cmap: str
    colour: str


STYLES = dict(
    source=_Style("Source (sends)", "Share of others' inflow", "Reds", ORANGE),
    sink=_Style("Sink (receives)", "Share of others' outflow", "Blues", BLUE),
    power=_Style("Power", "Power (data units²/Hz)", "Greens", GREEN),
)
_POWER_UNITS = dict(
    eeg=(1e6, "µV²"),
    ecog=(1e6, "µV²"),
    seeg=(1e6, "µV²"),
    dbs=(1e6, "µV²"),
    mag=(1e15, "fT²"),
    grad=(1e13, "(fT/cm)²"),
    hbo=(1e6, "µM²"),
    hbr=(1e6, "µM²"),
)


def plot_topomaps(
    maps: "BandMaps",
    power: "BandMaps | None",
    time: Any,
    ch_type: str | None,
    layout: Any,
    vlim: Any,
    axes: Any,
    show: bool,
) -> Any:
    """Draw a row for each sensor type and band, and a column for each map."""
    whole, maps = maps, maps._at(time)
    columns = {kind: maps.get_data(kind) for kind in maps.kinds}
    if power is not None:
        power = _matching_power(maps, power, time)
        order = [power.ch_names.index(name) for name in maps.ch_names]
        columns["power"] = power.get_data(band=list(maps.bands))[order]
    geometry, types = locate(maps._channels, layout), channel_types(maps)
    drawable = geometry.placed & (layout is not None or ~np.isin(types, DEPTH_TYPES))
    shown = list(dict.fromkeys(str(kind) for kind in types[drawable]))
    if not shown:
        raise NoPositions(
            "Depth electrodes and brain regions have no place on a scalp map. Use "
            "plot() to rank them, or pass layout=."
        )
    if ch_type is not None:
        check_option("ch_type", ch_type, shown)
        shown = [ch_type]
    missing = ~drawable & (True if ch_type is None else types == ch_type)
    if missing.any():
        with logged(None) as log:
            log.warn(
                "positions",
                f"The maps leave out {listing(np.array(maps.ch_names)[missing])}, "
                "which have no position on the scalp. Use set_montage or layout= to "
                "place them, or plot() to see their values.",
            )
    rows = [(kind, band) for kind in shown for band in enumerate(maps.bands)]
    size = (3.3 * len(columns) + 0.4, 2.6 * len(rows) + 0.3)
    figure, grid = make_axes(axes, (len(rows), len(columns)), size)
    for (sensor, (index, band)), row in zip(rows, grid):
        chosen = drawable & (types == sensor)
        for ax, (kind, values) in zip(row, columns.items()):
            scale, label = scale_and_label(maps, kind, sensor)
            image = draw_topomap(
                ax,
                scale * values[chosen, index],
                geometry.subset(chosen),
                vlim if kind in maps.kinds else (None, None),
                None if (values < 0).any() else STYLES[kind].cmap,
            )
            if kind in maps.kinds and maps._adjusted is not None and maps.times is None:
                is_significant = maps._adjusted[kind][:, index] < 0.05
                _mark(ax, geometry.xy[chosen & is_significant])
            bar = figure.colorbar(image, ax=ax, shrink=0.75, aspect=15)
            bar.set_label(label, fontsize=8)
            bar.ax.tick_params(labelsize=8)
            prefix = f"{sensor}: " if len(shown) > 1 else ""
            owner = maps if kind in maps.kinds or power is None else power
            ax.set_title(prefix + map_title(owner, kind, band), fontsize=10)
    row_of = {ax: rows[row] for (row, _), ax in np.ndenumerate(grid)}

    def open_channel(event: Any) -> None:
        if event.inaxes in row_of:
            sensor, (_, band) = row_of[event.inaxes]
            xy = np.where((drawable & (types == sensor))[:, None], geometry.xy, np.nan)
            if (channel := clicked_channel(event, xy)) is not None:
                _open_channel(whole, channel, band, layout)

    on_click(figure, open_channel)
    return finish(figure, show)


def _mark(ax: Axes, xy: np.ndarray) -> None:
    """Ring the significant channels, and say so."""
    ax.plot(*xy.T, "o", markersize=6, color="w", mec="k", zorder=5, gid="significant")
    said = "white dots: p < 0.05, corrected" if len(xy) else "no channel is significant"
    ax.text(0.5, -0.02, said, transform=ax.transAxes, ha="center", va="top", size=8)


def _open_channel(maps: "BandMaps", channel: int, band: str, layout: Any) -> None:
    """Show where one channel sends to and receives from, or its course over time."""
    name, (low, high) = literal(maps.ch_names[channel]), maps.bands[band]
    title = f"{literal(band)}, {low:g}–{high:g} Hz"
    if maps._flow is not None:
        flow = maps._flow[..., list(maps.bands).index(band)]
        flow = np.where(np.eye(len(flow)), np.nan, flow)
        unit = MEASURES["time_reversed_gc" if maps._is_time_reversed else "dtf"].label
        pop_up(plot_flow_maps(maps._channels, flow, channel, title, unit, layout))
    elif maps.times is not None:
        figure, grid = make_axes(None, (len(maps.kinds), 1), (6.5, 4), sharex=True)
        for kind, (ax,) in zip(maps.kinds, grid):
            values = maps.get_data(kind, band=band, average=False)[channel]
            ax.plot(maps.times, values, ".-", color=STYLES[kind].colour)
            ax.set_ylabel(STYLES[kind].title)
        grid[0, 0].set_title(f"{name}: {title}")
        grid[-1, 0].set_xlabel("Time (s)")
        pop_up(figure)


def plot_ranking(maps: "BandMaps", n_channels: int, axes: Any, show: bool) -> Any:
    """Draw the largest values of each map and band as horizontal bars."""
    count = min(check_int("n_channels", n_channels), len(maps.ch_names))
    types = channel_types(maps)
    # Shares compare across sensor types, but power is in each one's own unit.
    sensors = list(dict.fromkeys(types.tolist())) if "power" in maps.kinds else [""]
    rows = list(itertools.product(sensors, maps.bands))
    size = (4 * len(maps.kinds), (1.2 + 0.16 * count) * len(rows))
    figure, grid = make_axes(axes, (len(rows), len(maps.kinds)), size)
    for (sensor, band), row in zip(rows, grid):
        for kind, ax in zip(maps.kinds, row):
            scale, label = scale_and_label(maps, kind, sensor)
            values = scale * maps.get_data(kind, band=band)
            if len(sensors) > 1:
                values[types != sensor] = np.nan
            n_shown = min(count, np.isfinite(values).sum())
            top = np.argsort(-np.abs(values))[:n_shown][::-1]
            ax.barh(range(len(top)), values[top], color=STYLES[kind].colour)
            names = [literal(maps.ch_names[index]) for index in top]
            ax.set_yticks(range(len(top)), names, fontsize=8)
            prefix = f"{sensor}: " if len(sensors) > 1 else ""
            ax.set_title(prefix + map_title(maps, kind, band), fontsize=10)
            ax.set_xlabel(label)
            ax.margins(y=0.02)
    return finish(figure, show)


def channel_types(maps: "BandMaps") -> np.ndarray:
    """Return each channel's type, empty for vertices."""
    if maps.info is None:
        return np.array([""] * len(maps.ch_names))
    return np.array(maps.info.get_channel_types())


def map_title(maps: "BandMaps", kind: str, band: str) -> str:
    """Name a map, its band, and the time that it is of."""
    low, high = maps.bands[band]
    span = dict.fromkeys(f"{t:.4g}" for t in maps._params.get("time_range", ()))
    when = f", {' to '.join(span)} s" * bool(span)
    contrast = f"\n{maps._params['contrast']}" if "contrast" in maps._params else ""
    title = STYLES[kind].title + ", time-reversed" * maps._is_time_reversed
    return f"{title}\n{literal(band)}, {low:g}–{high:g} Hz{when}{contrast}"


def scale_and_label(maps: "BandMaps", kind: str, sensor: str) -> tuple[float, str]:
    """Return the factor to a map's unit, and its label."""
    if kind == "power" and sensor in _POWER_UNITS:
        scale, unit = _POWER_UNITS[sensor]
        return scale**2, f"Power ({unit}/Hz)"
    if kind != "power" and maps._is_time_reversed:
        return 1.0, f"Mean net flow {'out' if kind == 'source' else 'in'} (nats)"
    return 1.0, STYLES[kind].label


def _matching_power(maps: "BandMaps", power: Any, time: Any) -> "BandMaps":
    if getattr(power, "kinds", None) != ("power",):
        raise TypeError(f"power must come from compute_band_power; got {power!r}.")
    if power.bands != maps.bands or set(power.ch_names) != set(maps.ch_names):
        raise ValueError(
            f"power must have the same channels and bands as the maps; got {power!r} "
            f"for {maps!r}. Pass the same picks and bands to both functions."
        )
    return power if power.times is None else power._at(time)
