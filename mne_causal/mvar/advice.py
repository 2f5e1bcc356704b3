"""Turn the diagnoses of one call's fits into warnings, one for each cause."""

from collections.abc import Callable, Sequence

from .._checks import listing
from .._log import Log
from ..signals.bandwidth import find_passband, passband_advice
from ..signals.extract import Signals
from .factor import ILL_CONDITIONED
from .fitting import Diagnosis

UNSTABLE_ADVICE = (
    "so its spectra and Granger values do not describe a stationary process. Remove "
    "drifts and artefacts, use a shorter window or a lower order, or pass "
    "estimator='yule_walker', which is always stable."
)
_UNCONVERGED = 0.05


def akaike_bound(rank: int, order: int) -> int:
    """Return the samples that keep channels x order below 3 sqrt(samples)."""
    return -(-((rank * order) ** 2) // 9)


def advise(diagnoses: Sequence[Diagnosis], signals: Signals, log: Log) -> None:
    """Warn about the data and the fits."""

    def among(test: Callable[[Diagnosis], bool]) -> tuple[list[Diagnosis], str]:
        found = [diagnosis for diagnosis in diagnoses if test(diagnosis)]
        many = len(diagnoses) > 1
        return found, f" in {len(found)} of {len(diagnoses)} fits" if many else ""

    if log.muted:
        return
    names = signals.active_names
    band = find_passband(signals)
    if band is not None:
        log.warn("band", passband_advice(band, signals.sfreq))

    found, where = among(
        lambda d: not d.n_modelled and d.rank < len(names) - len(d.flat)
    )
    if found:
        log.note(
            "rank",
            f"The {len(names)} channels have rank {min(d.rank for d in found)}{where}; "
            "the minimum-norm fit was used.",
        )
    found, where = among(lambda d: bool(d.flat))
    if found:
        flat = [names[i] for i in sorted({i for d in found for i in d.flat})]
        log.warn(
            "flat in part",
            f"The channel(s) {listing(flat)} are flat{where}, and NaN there. Annotate "
            "the dropouts as BAD, or mark the channels as bad.",
        )
    found, where = among(lambda d: d.at_limit)
    if found:
        remedy = (
            "Filtered data always asks for more lags."
            if band is not None
            else "Raise max_order if there is data enough, resample to a lower rate, "
            "or give the order yourself."
        )
        log.warn(
            "limit",
            f"The best order is at the limit searched ({found[0].order}){where}, so "
            f"the true one may be higher. {remedy}",
        )
    found, where = among(lambda d: d.condition > ILL_CONDITIONED)
    if found:
        log.warn(
            "condition",
            f"The lags are nearly collinear{where} (condition about "
            f"{max(d.condition for d in found):.0e}), so the fit is ill-conditioned "
            "and rounding shapes it. Resample to a lower rate, do not filter narrowly, "
            "lower the order, or pass estimator='ridge'.",
        )
    found, where = among(
        lambda d: d.n_samples < akaike_bound(d.n_modelled or d.rank, d.order)
    )
    if found:
        worst = found[0]
        size = worst.n_modelled or worst.rank
        log.warn(
            "akaike",
            f"Few samples{where}: a rule of thumb (Akaike's) asks for at least "
            f"{akaike_bound(size, worst.order)} for {size} channels at "
            f"order {worst.order}; got {worst.n_samples}. Estimates will be noisy: use "
            "more data, fewer channels or a lower order.",
        )
    found, where = among(lambda d: not d.stable)
    if found:
        log.warn("unstable", f"The model is unstable{where}, {UNSTABLE_ADVICE}")
    found, where = among(lambda d: d.n_spectra < 3 * d.rank)
    if found:
        log.warn(
            "spectra",
            f"Few samples{where}: the cross-spectra of {found[0].rank} channels "
            f"average only {found[0].n_spectra:.0f} tapered pieces, so the values are "
            "biased upwards. Use more data, fewer channels or a larger bandwidth.",
        )
    found, where = among(lambda d: d.error > _UNCONVERGED)
    warn_if_unconverged(max((d.error for d in found), default=0.0), where, log)


def warn_if_unconverged(error: float, where: str, log: Log) -> None:
    """Warn if a factorisation of cross-spectra has left much of an error."""
    if error > _UNCONVERGED:
        log.warn(
            "wilson",
            f"Wilson's factorisation did not converge{where} (error {error:.2g}), as "
            "with nearly identical channels, sharp peaks or filtered data. Raise "
            "bandwidth, leave out a channel, or use estimator='ols'.",
        )
