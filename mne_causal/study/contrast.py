"""One person's two conditions, compared by dealing out their trials again."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import check_int, check_result_size, listing, make_rng
from .._docs import fill_doc
from .._log import Log, logged
from .._runtime import blas_threads_for
from ..measures.frequencies import Grid, band_grid, check_bands, check_freqs
from ..measures.table import check_method
from ..models.request import Request
from ..mvar.fitting import FitSettings
from ..mvar.process import embed
from ..results.connectivity import Connectivity
from ..signals.extract import (
    Selection,
    Signals,
    require_aligned_trials,
    take_one_of_several,
)
from ..signals.overlap import warn_if_trials_overlap
from ..spectral.inference import check_variant
from ..spectral.procedure import Procedure
from ..spectral.quantities import Links
from ..stats import resampling
from ..surrogates.tail import permutation_pvalues


@fill_doc
def compute_contrast(
    first: Any,
    second: Any,
    method: str = "dtf",
    *,
    band: tuple[float, float] | None = None,
    order: int | str = "bic",
    freqs: Any = None,
    estimator: str = "ols",
    window: float | None = None,
    step: float | None = None,
    n_permutations: int = 499,
    max_order: int | None = None,
    reg: float | None = None,
    bandwidth: float | None = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    reject_by_annotation: bool = True,
    remove_evoked: bool = False,
    n_jobs: int | None = None,
    rng: Any = None,
    verbose: bool | str | int | None = None,
) -> Connectivity:
    """Test a spectral measure in one condition against another, by permutation.

    Trials, or blocks of a recording, are dealt out again in the same numbers, and both
    conditions are fitted each time. Fewer trials bias a measure upwards just as much in
    those permutations, so their mean difference is subtracted from the observed one.

    Parameters
    ----------
    first, second : Raw | Epochs | SourceEstimate | list | generator
        One person's data in each condition, of the same channels. It is not changed.
    method : str
        A measure of :func:`compute_connectivity`.
    band : tuple of float | None
        Average over this band in hertz before testing, instead of giving ``freqs``.
    order : int | "aic" | "bic" | "hq" | "fpe"
        The number of lags, or the criterion that chooses it once, from both conditions.
    %(freqs)s
    %(any_estimator)s
    %(windows)s
    n_permutations : int
        Their number; the smallest p-value is one over one more.
    %(max_order)s
    %(reg)s
    %(bandwidth)s
    %(selection)s
    %(n_jobs)s
    %(rng)s
    %(verbose)s

    Returns
    -------
    Connectivity
        ``first`` minus ``second``, with two-sided p-values. For those,
        ``correction="max"`` holds the error rate over all links, frequencies and times.

    Examples
    --------
    >>> import mne_causal as mc
    >>> coupled = mc.simulation.simulate_neural_mass(60, rng=0)
    >>> uncoupled = mc.simulation.simulate_neural_mass(30, coupling=0, rng=1)
    >>> change = mc.compute_contrast(
    ...     coupled, uncoupled, "gpdc", band=(1, 40), n_permutations=99, rng=0
    ... )
    >>> bool(change.get_pvalues("P1", "P2", correction="max") < 0.05)
    True
    """
    row = check_method(method)
    n_permutations, rng = check_int("n_permutations", n_permutations, 19), make_rng(rng)
    settings = FitSettings(order, estimator, max_order, reg, bandwidth)
    check_variant(row, settings, False, False)
    if band is not None and freqs is not None:
        raise ValueError("Give band or freqs, not both.")
    selection = Selection(picks, tmin, tmax, reject_by_annotation, remove_evoked)
    with logged(verbose) as log:
        pooled, n_first = _pool(first, second, selection, log)
        sfreq = pooled.sfreq
        if band is not None:
            band = check_bands(dict(band=band), sfreq)["band"]
            freqs = band_grid(*band)
        links = Links(row, Grid(check_freqs(freqs, sfreq), sfreq), True)
        request = Request(pooled, settings, selection, window, step, log)
        pooled = request.full_rank(links.needs_full_rank)
        conditions = _split(pooled, n_first)
        smaller = min(conditions, key=lambda c: sum(s.length for s in c.segments))
        procedure = Procedure.plan(
            links, request, pooled if settings.row.tracks_time else smaller
        )
        n = len(pooled.channels.names)
        times = None if procedure.windows is None else procedure.windows.times
        shape = (
            n,
            n,
            1 if band else len(links.grid.freqs),
            1 if times is None else len(times),
        )
        check_result_size(
            (n_permutations // 2, *shape), "Give a band, fewer freqs or fewer channels."
        )
        orders = procedure.run(pooled, log, n_jobs)["order"]
        procedure = procedure.repeatable(orders)
        procedure.run(smaller, log, n_jobs)  # for its errors and advice
        estimate = functools.partial(_values, procedure, band is not None)
        block = resampling.block_length(
            conditions, procedure.shortest_block(), procedure.windows is not None
        )
        ours, theirs = (resampling.make_units(c, block) for c in conditions)
        difference, pvalues, adjusted = _permute(
            estimate,
            pooled,
            ours,
            theirs,
            row.bounds,
            n_permutations,
            rng,
            n_jobs,
        )
        used = np.array(procedure.settings.order)
        params = procedure.parameters(request, pooled, used) | dict(
            test="permutation",
            contrast="first minus second condition",
            adjustment="max",
            n_permutations=n_permutations,
            n_units=(len(ours), len(theirs)),
            standardize=True,
            one_test_per_pair=row.symmetry != "none",
            **(dict(freq_range=band) if band else {}),
        )
        return Connectivity._build(
            pooled.channels,
            params,
            log,
            _method=method,
            _data=embed(difference, pooled.active),
            _pvalues=embed(pvalues, pooled.active),
            _adjusted=embed(adjusted, pooled.active),
            _freqs=None if band else links.grid.freqs,
            _times=times,
        )


def _pool(
    first: Any, second: Any, selection: Selection, log: Log
) -> tuple[Signals, int]:
    """Return both conditions' trials in a row, and how many are of the first."""
    a = take_one_of_several(first, "first", selection, log)
    b = take_one_of_several(second, "second", selection, log)
    warn_if_trials_overlap(max(c.selection["trial_overlap"] for c in (a, b)), log)
    if differing := sorted(set(a.channels.names) ^ set(b.channels.names)):
        raise ValueError(
            f"The conditions differ in their good channels: {listing(differing)}. Name "
            "the common ones in picks."
        )
    if not np.isclose(a.sfreq, b.sfreq, rtol=1e-6, atol=0):
        raise ValueError(
            f"The conditions are sampled at {a.sfreq:g} and {b.sfreq:g} Hz. Resample "
            "them to one rate."
        )
    a = a.keep(np.isin(a.active_names, b.active_names))
    rows = np.array([b.active_names.index(name) for name in a.active_names])
    moved = [
        s._replace(samples=s.samples[rows, :], trial=s.trial + a.n_trials)
        for s in b.segments
    ]
    totals = {
        key: a.selection[key] + b.selection[key] for key in ("n_trials", "n_samples")
    }
    pooled = replace(
        a,
        segments=a.segments + moved,
        bounds=a.bounds + b.bounds,
        first_times=a.first_times + b.first_times,
        selection=a.selection | totals,
    )
    if min(a.n_trials, b.n_trials) >= resampling.FEWEST_UNITS:
        lengths = [np.mean([stop - start for start, stop in c.bounds]) for c in (a, b)]
        if not np.isclose(lengths[0], lengths[1], rtol=0.1):
            require_aligned_trials(pooled, "Exchanging trials")
    return pooled, a.n_trials


def _split(pooled: Signals, n_first: int) -> list[Signals]:
    return [
        replace(
            pooled,
            segments=[
                s._replace(trial=s.trial - start)
                for s in pooled.segments
                if start <= s.trial < stop
            ],
            bounds=pooled.bounds[start:stop],
            first_times=pooled.first_times[start:stop],
        )
        for start, stop in [(0, n_first), (n_first, pooled.n_trials)]
    ]


def _values(procedure: Procedure, over_band: bool, signals: Signals) -> np.ndarray:
    values = procedure.values(signals)
    return values.mean(axis=2) if over_band else values


def _permute(
    estimate: resampling.Estimate,
    like: Signals,
    ours: list[resampling.Unit],
    theirs: list[resampling.Unit],
    bounds: resampling.Bounds,
    n_permutations: int,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the corrected difference, and its plain and its adjusted p-values."""
    with blas_threads_for(len(like.active_names)):
        a, b = (
            estimate(resampling.from_units(like, units)) for units in (ours, theirs)
        )
    draws = np.array(
        [rng.permutation(len(ours) + len(theirs)) for _ in range(n_permutations)]
    )
    scale = functools.partial(resampling.steady_scale, bounds=bounds)
    gaps = np.empty((n_permutations + 1, *a.shape), np.float32)
    gaps[0], count, bias = scale(a) - scale(b), 1, np.zeros(a.shape)
    for x, y in resampling.repeat(
        estimate, like, ours + theirs, draws, a.size, n_jobs, len(ours)
    ):
        gaps[count] = scale(x) - scale(y)
        bias += np.nan_to_num(x - y)
        count += 1
    gaps[:, np.eye(len(a), dtype=bool)] = np.nan
    return a - b - bias / (count - 1), *permutation_pvalues(gaps[:count])
