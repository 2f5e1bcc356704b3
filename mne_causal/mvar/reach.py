"""Dependence at lags that a model does not reach, and the order that all data needs.

An order search counts samples, so at a high rate it stops short of a link's delay. The
prediction errors e of a short model then still correlate at that delay. Their whitened
cross-correlation r is the inverse transform of their coherency, and the sum of r^2 over
a few neighbouring lags is about the Granger causality that is being missed.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from .._runtime import blas_threads_for
from .._segments import (
    CHUNK_VALUES,
    Segment,
    count_rows,
    lengths_of,
    split_evenly,
    usual_length,
)
from ..examination.excerpt import blocks_of, excerpt
from ..signals.extract import Signals
from .components import Components
from .estimators import fit_least_squares, unstack
from .fitting import FitSettings, TooFewSamples, search_orders
from .order import default_max_order, order_of_strong_lags

_SECONDS = 0.5  # that are looked back over, which is beyond the brain's usual delays
_FEWEST_LAGS, _MOST_LAGS = 48, 1024
_SAMPLES, _FEWEST_BLOCKS = 8192, 8
_PILOT_ORDER, _PILOT_COLUMNS = 4, 256  # channels x order, so that it costs little
_STRONG = 0.05  # nats. Real EEG and ECoG have weaker dependence at almost any lag.
_BY_CHANCE, _SAFETY = (
    1e-4,
    1.5,
)  # over all pairs and lags; for errors that are not normal
_CLIPPED = 4.0  # robust standard deviations, so that two artefacts make no link


class LateLink(NamedTuple):
    """Two of the channels, and in samples the strongest lag and the last strong one."""

    source: int
    target: int
    lag: int
    reach: int


def find_late_link(
    segments: Sequence[Segment], sfreq: float, order: int, beyond: int
) -> LateLink | None:
    """Return the longest strong link past the lag ``beyond`` that ``order`` leaves."""
    n_lags = int(np.clip(_SECONDS * sfreq, _FEWEST_LAGS, _MOST_LAGS))
    lengths = lengths_of(segments)
    fitting = count_rows(lengths, order) // (_FEWEST_BLOCKS + 2)
    length = min(3 * n_lags, usual_length(lengths) - order, fitting)
    n_lags = min(n_lags, length // 2 - 1)
    if n_lags <= beyond or segments[0].samples.shape[0] < 2:
        return None
    n_samples = max(_SAMPLES, 2 * _FEWEST_BLOCKS * length)
    errors = _errors(list(excerpt(segments, n_samples, 4 * (length + order))), order)
    blocks = blocks_of(errors, length, n_samples)
    if len(blocks) < _FEWEST_BLOCKS:
        return None
    return _longest(_whitened(blocks), length, np.arange(beyond + 1, n_lags + 1))


def _errors(pieces: Sequence[Segment], order: int) -> list[Segment]:
    """Return the channels' prediction errors, from as many lags as are cheap."""
    components = Components([s for s in pieces if s.length > order] or pieces)
    rank = max(components.rank, 1)
    order = min(order, max(_PILOT_COLUMNS // rank, 1))
    order = min(order, default_max_order(components.lengths, rank, order))
    if components.lengths.sum() < 4 * rank * (order + 1) or not components.rank:
        return list(components.segments)
    coef, errors = unstack(fit_least_squares(components, order, None).stacked), []
    for segment, mean in zip(components.segments, components.means):
        x = components.unmixing @ (np.asarray(segment.samples) - mean[:, None])
        past = sum(c @ x[:, order - k : -k] for k, c in enumerate(coef, 1))
        errors.append(Segment(components.span @ (x[:, order:] - past)))
    return errors


def _whitened(blocks: np.ndarray) -> np.ndarray:
    """Return (freq, channel, block) transforms of unit power at each frequency."""
    # Each block by its own size, or one loud trial would be all that counts.
    size = 1.48 * np.median(np.abs(blocks[..., :: 1 + blocks.shape[2] // 64]), axis=2)
    size = np.maximum(size, 0.2 * blocks.std(axis=2))[..., None]  # for spike trains
    blocks = np.clip(blocks / np.maximum(size, 1e-150), -_CLIPPED, _CLIPPED)
    spectra = fft.rfft(blocks.astype(np.float32)).transpose(2, 1, 0)
    return spectra / np.maximum(np.linalg.norm(spectra, axis=2, keepdims=True), 1e-15)


def _longest(spectra: np.ndarray, length: int, lags: np.ndarray) -> LateLink | None:
    _, n, n_blocks = spectra.shape
    n_samples, width = n_blocks * length, min(max(3, lags[-1] // 25), len(lags))
    chance = _SAFETY * special.chdtri(width, _BY_CHANCE / (n * n * len(lags)))
    # A block holds only this share of the pairs of samples that are so far apart.
    share = (1 - lags / length)[: len(lags) - width + 1, None, None]
    needed = np.maximum(chance / n_samples, _STRONG * share**2 + width / n_samples)
    links = []
    for part in split_evenly(n, CHUNK_VALUES // (n * length)):
        coherency = spectra[:, part] @ spectra.conj().swapaxes(1, 2)
        squares = fft.irfft(coherency, length, axis=0)[lags] ** 2
        sums = np.concatenate([0 * squares[:1], squares.cumsum(axis=0)])
        is_strong = sums[width:] - sums[:-width] > needed
        is_strong[:, np.arange(is_strong.shape[1]), np.arange(n)[part]] = False
        if is_strong.any():
            first, target, source = np.argwhere(is_strong)[-1].tolist()
            own = squares[max(first - width, 0) : first + width, target, source]
            lag = int(lags[max(first - width, 0) + own.argmax()])
            reach = max(lag, int(lags[first]))
            links.append(LateLink(source, part.start + target, lag, reach))
    return max(links, key=lambda link: link.reach, default=None)


def settle_search(
    signals: Signals,
    settings: FitSettings,
    per_trial: bool = False,
    window: int | None = None,
) -> FitSettings:
    """Let an order search reach a late link, and start from what all data needs.

    A trial, or a window of so many samples, has too few for a criterion to keep a link.
    Trials start from the order of all. Windows may differ from each other and choose
    alone, so the lags that matter much in all of them are only noted for a warning.
    """
    if not isinstance(settings.order, str):
        return settings
    segments, n = signals.segments, len(signals.active_names)
    with blas_threads_for(n):
        if settings.max_order is None:
            usual = default_max_order(lengths_of(segments), n)
            if link := find_late_link(segments, signals.sfreq, _PILOT_ORDER, usual):
                settings = replace(settings, reach=link.reach + 2 + link.reach // 10)
        if not per_trial and window is None:
            return settings
        longest = min(window or _SAMPLES, _SAMPLES // 2)
        pooled = Components(list(excerpt(segments, 2 * _SAMPLES, longest)))
        if not pooled.rank:
            return settings
        try:
            curves, factor = search_orders(pooled, settings.max_order, settings.reach)
        except TooFewSamples:  # which each fit will explain
            return settings
    order = int(np.argmin(curves[str(settings.order)])) + 1
    if per_trial:
        return replace(settings, least_order=order)
    return replace(
        settings, shared_order=order_of_strong_lags(factor, order, 2 * _STRONG)
    )
