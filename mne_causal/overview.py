"""The standard analysis of one recording, as a report."""

import functools
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np

from ._checks import listing
from .delay.api import estimate_delays
from .granger.api import compute_granger
from .measures.frequencies import DEFAULT_BANDS, band_grid
from .models.api import fit_mvar, select_order
from .report import add_figure, add_html, arrows
from .results import BandMaps, Connectivity, Delays
from .results.html import bullets, table, text
from .signals.prepare import prepare_recording
from .spectral.api import compute_connectivity
from .spectral.band_power import compute_band_power
from .spectral.maps import compute_source_sink

_SLOW_BANDS = {"very low": (0.02, 0.06), "low": (0.06, 0.15)}
_N_LINKS, _N_DELAYS = 10, 5
_ALPHA = 0.05
_DELAY_SAMPLES = 15
_SENSOR_CAVEAT = (
    "Links between sensors also reflect volume conduction, the reference and "
    "unrecorded sources. The Granger test does not guard against those; the delays' "
    "test guards against the first two. The maps and the DTF are not tested."
)
_ENDS = dict(source="source (from)", target="target (to)")


@dataclass
class _Summary:
    """What the first section says, in the order that it was learned."""

    steps: list[str]
    found: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def take(self, result: Any) -> Any:
        self.steps += [note for note in result.notes if note not in self.steps]
        self.doubts += [text for text in result.warnings if text not in self.doubts]
        return result


def analyse_recording(
    inst: Any,
    title: str,
    picks: list[str] | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    order: int | str = "bic",
) -> tuple[Any, list[str]]:
    """Analyse a Raw or Epochs; return the report, and its summary as lines."""
    inst, steps = prepare_recording(inst, picks, tmin, tmax)
    summary = _Summary(steps)
    is_slow = inst.info["sfreq"] <= 24 or any(
        kind.startswith(("fnirs", "hb")) for kind in inst.get_channel_types()
    )
    bands = _SLOW_BANDS if is_slow else DEFAULT_BANDS
    options: dict[str, Any] = dict(
        picks=inst.ch_names,
        remove_evoked=isinstance(inst, mne.BaseEpochs) and len(inst) >= 10,
        verbose="error",  # the report tells the warnings
    )
    selection, how = None, "as asked"
    if isinstance(order, str):
        selection = summary.take(select_order(inst, **options))
        order, how = selection.best[order], f"chosen by {order.upper()}"
    model = summary.take(fit_mvar(inst, order, **options))
    steps.append(f"Fitted an MVAR model of order {order}, {how}.")
    maps = compute_source_sink(model, bands, verbose="error")
    summary.found += _describe_maps(maps)
    attempt: Any = functools.partial(_attempt, summary, inst, **options)
    power = attempt("band power", compute_band_power, bands=bands)
    check = _attempt(
        summary,
        inst,
        "model checks",
        model.check,
        remove_evoked=options["remove_evoked"],
        verbose="error",
    )
    if check is not None:
        summary.doubts += [
            check.verdicts[n] for n, ok in check.passed.items() if not ok
        ]
    granger = attempt("Granger test", compute_granger, order=order)
    links = None if granger is None else _granger_links(granger, summary)
    delays = None
    if links is not None and len(links):
        pairs = list(zip(links["source"], links["target"]))[:_N_DELAYS]
        delays = _delays(
            attempt, pairs, inst.info["sfreq"], len(inst.ch_names), summary
        )
    summary.doubts.append(_SENSOR_CAVEAT)

    report = mne.Report(title=title, verbose=False)
    about = f"<p>{text(inst.info['description'])}</p>" * bool(inst.info["description"])
    about += bullets("What was found", summary.found)
    about += bullets("What to distrust", summary.doubts)
    add_html(report, about + bullets("What was done", steps), "Summary", None)
    _add_maps(report, maps, power)
    if granger is not None:
        _add_granger(report, granger, links)
    if delays is not None:
        _add_delays(report, *delays)
    for name, limits in bands.items():
        con = compute_connectivity(model, freqs=band_grid(*limits), verbose="error")
        _add_flow(report, con.band_average(), name)
    if check is not None:
        checks = check.to_data_frame()[["check", "passed", "verdict"]]
        add_html(report, table(checks), "Model checks", "Model")
    if selection is not None:
        add_figure(report, selection.plot, "Model order", "Model")
    return report, steps + summary.found + [f"Caution: {t}" for t in summary.doubts]


def _attempt(
    summary: _Summary, inst: Any, what: str, function: Any, **options: Any
) -> Any:
    """Run a step that the rest of the report can do without."""
    try:
        return summary.take(function(inst, **options))
    except ValueError as error:
        summary.doubts.append(f"The report has no {what}. {error}")
        return None


def _describe_maps(maps: BandMaps) -> list[str]:
    lines = []
    for band, (low, high) in maps.bands.items():
        source, sink = (
            maps.ch_names[np.nanargmax(maps.get_data(kind, band=band))]
            for kind in maps.kinds
        )
        lines.append(
            f"In the {band} band ({low:g}-{high:g} Hz), {source} sends most and {sink} "
            "receives most."
        )
    return lines


def _granger_links(granger: Connectivity, summary: _Summary) -> Any:
    """Return the strongest significant links; Holm's correction covers any choice."""
    links = granger.to_data_frame()
    corrected = granger.get_pvalues(correction="holm")
    links["pvalue"] = corrected[~np.isnan(granger.get_data())]
    found = links[links["pvalue"] < _ALPHA].sort_values("value", ascending=False)
    line = (
        f"{len(found)} of {len(links)} direct Granger links are significant at "
        f"{_ALPHA} after Holm's correction."
    )
    if len(found):
        line += (
            f" The strongest is {found['source'].iloc[0]} → {found['target'].iloc[0]}."
        )
    summary.found.append(line)
    return found.head(_N_LINKS)


def _delays(
    attempt: Any,
    pairs: list[tuple[str, str]],
    sfreq: float,
    n_channels: int,
    summary: _Summary,
) -> tuple[Delays, Any] | None:
    """Estimate the delays, corrected for every pair that could have been chosen."""
    n_pairs = n_channels * (n_channels - 1)
    delays = attempt(
        "delays",
        estimate_delays,
        max_delay=_DELAY_SAMPLES / sfreq,
        pairs=pairs,
        alpha=_ALPHA,
        rng=0,
    )
    if delays is None:
        return None
    delays = delays._among(n_pairs)
    rows = delays.to_data_frame()
    rows[["delay", "delay_low", "delay_high"]] *= 1e3
    rows.loc[rows["undetermined"], ["delay", "delay_low", "delay_high"]] = np.nan
    timed = [
        f"{row.source} → {row.target} "
        + ("(direction only)" if row.undetermined else f"after {row.delay:.3g} ms")
        for row in rows[rows["significant"]].itertuples()
    ]
    if timed:
        summary.found.append(f"Delays: {'; '.join(timed)}.")
    if untimed := [
        f"{r.source} → {r.target}" for r in rows[~rows["significant"]].itertuples()
    ]:
        summary.doubts.append(
            f"No delay could be shown for {listing(untimed)}, so these links may be "
            "instantaneous mixing, or too weak to time."
        )
    return delays, rows


def _add_maps(report: Any, maps: BandMaps, power: BandMaps | None) -> None:
    section = "Sources and sinks"
    caption = "A source sends to the other channels; a sink receives."
    if maps._has_surface():
        draw = functools.partial(maps.plot_topomap, power=power)
        add_figure(report, draw, "Source and sink maps", section, caption)
    add_figure(report, maps.plot, "Ranking", section, caption)


def _add_granger(report: Any, granger: Connectivity, links: Any) -> None:
    section = "Granger causality"
    names = _ENDS | dict(value="strength (nats)", pvalue="p, corrected")
    content = (
        "<p>Each link is conditioned on all other channels and tested against shifts "
        "of its source. The p-values are corrected (Holm) for all links, not only "
        "these.</p>"
    )
    content += (
        table(links.rename(columns=names))
        if len(links)
        else "<p>None is significant.</p>"
    )
    add_html(report, content, "Strongest links", section)
    if len(links):
        add_figure(
            report, lambda show: arrows(granger, correction="holm"), "Arrows", section
        )
    add_figure(report, granger.plot, "All links", section)


def _add_delays(report: Any, delays: Delays, rows: Any) -> None:
    names = _ENDS | dict(
        delay="delay (ms)",
        delay_low="from (ms)",
        delay_high="to (ms)",
        pvalue="p, corrected",
        interaction="interaction",
    )
    content = (
        "<p>These pairs were chosen from the same data, so their p-values are "
        "corrected (Bonferroni) for all pairs of channels.</p>"
    )
    content += table(rows[list(names)].rename(columns=names))
    add_html(report, content, "Delays of the strongest links", "Delays")
    add_figure(report, delays.plot, "Error graphs", "Delays")


def _add_flow(report: Any, con: Connectivity, band: str) -> None:
    links = con._preview(_N_LINKS).rename(columns=_ENDS | dict(value="DTF"))
    add_html(report, table(links), f"Strongest links: {band}", "Flow by band")
    add_figure(report, con.plot, f"All links: {band}", "Flow by band")
