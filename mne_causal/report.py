"""Results into an :class:`mne.Report`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import mne

from .results import (
    MVARICA,
    BandMaps,
    Connectivity,
    Delays,
    Interactions,
    MixedRateConnectivity,
    OrderSelection,
    VirtualChannels,
)
from .results.base import Result

TAGS = ("mne-causal",)
_Drawing = tuple[str, Callable[..., Any]]


def add_to_report(
    report: Any,
    result: Any,
    title: str | None = None,
    *,
    correction: str | None = "fdr",
    tags: Sequence[str] = TAGS,
) -> None:
    """Add a section with a result's summary, warnings and figures to a report.

    Parameters
    ----------
    report : mne.Report
        The report, which is changed.
    result : object
        A model or any result.
    title : str | None
        The section's title; by default the kind of result.
    correction : str | None
        For links with p-values, the correction under which the arrows are significant
        at 0.05.
    tags : list of str
        The report's tags for the section.

    Examples
    --------
    >>> import mne
    >>> import mne_causal as mc
    >>> report = mne.Report(verbose=False)
    >>> raw = mc.simulation.simulate_resting_eeg(30, rng=0)
    >>> mc.add_to_report(report, mc.compute_source_sink(raw), "At rest")
    """
    if not isinstance(report, mne.Report) or not isinstance(result, Result):
        raise TypeError(
            "Expected an mne.Report and then a result of mne_causal; got "
            f"{type(report).__name__} and {type(result).__name__}."
        )
    section = type(result).__name__ if title is None else str(title)
    if isinstance(result, Connectivity) and result._pvalues is not None:
        result.get_pvalues(correction=correction)  # refuse before anything is added
    add_html(report, result._repr_html_(), "Summary", section, tags)
    for name, draw in _drawings(result, correction):
        add_figure(report, draw, name, section, tags=tags)


def _drawings(result: Result, correction: str | None) -> Iterator[_Drawing]:
    if isinstance(result, Connectivity):
        yield "Values", result.plot
        testable = result._pvalues is not None and not {"time", "trial"} & set(
            result.dims
        )
        mask: dict[str, Any] = (
            dict(alpha=0.05, correction=correction) if testable else {}
        )
        yield "Strongest links", lambda show: arrows(result, **mask)
        if isinstance(result, MixedRateConnectivity) and result.times is not None:
            if result._pvalues is not None:
                yield "P-values over time", result.plot_pvalues
    elif isinstance(result, Delays):
        yield "Links", lambda show: arrows(result)
        yield "Error graphs", result.plot
    elif isinstance(result, BandMaps):
        if result._has_surface():
            yield "Maps", result.plot_topomap
        yield "Ranking", result.plot
    elif isinstance(result, VirtualChannels):
        yield "Power", result.plot
        yield "Leakage", result.plot_leakage
    elif isinstance(result, Interactions):
        yield "In the brain", result.plot
        if len(result):
            yield "Patterns and spectra", result.plot_patterns
    elif isinstance(result, MVARICA):
        yield "Patterns", result.plot_topomap
    elif isinstance(result, OrderSelection):
        yield "Criteria", result.plot


def arrows(result: Connectivity | Delays, **options: Any) -> Any:
    """Draw the links at the channels' positions, or without any on a circle."""
    from .viz.geometry import NoPositions

    try:
        return result.plot_arrows(show=False, **options)
    except NoPositions:
        return result.plot_circle(show=False, **options)


def add_html(
    report: Any,
    content: str,
    title: str,
    section: str | None,
    tags: Sequence[str] = TAGS,
) -> None:
    """Add HTML; MNE escapes the titles."""
    report.add_html(content, title, section=section, tags=tags)


def add_figure(
    report: Any,
    draw: Callable[..., Any],
    title: str,
    section: str | None,
    caption: str | None = None,
    tags: Sequence[str] = TAGS,
) -> None:
    """Draw a figure into the report, or say that it lacks positions."""
    import matplotlib.pyplot as plt

    from .viz.geometry import NoPositions

    try:
        with mne.use_log_level("error"), plt.ioff():
            figure = draw(show=False)
    except NoPositions:
        text = "<p>The channels have no scalp positions, so there is no map.</p>"
        return add_html(report, text, title, section, tags)
    try:
        report.add_figure(
            figure,
            title,
            caption=caption,
            image_format="png",
            section=section,
            tags=tags,
        )
    finally:
        plt.close(figure)
