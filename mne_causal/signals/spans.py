"""Where annotations and ``tmin``/``tmax`` leave usable samples."""

import math
import re
from collections.abc import Iterable

from .._checks import check_number

Annotation = tuple[float, float, str]  # onset from the first sample, duration, text

# Gaps in the recording itself, which hold even when BAD spans are kept.
_DISCONTINUITIES = ("edge", "bad boundary", "bad_acq_skip")
# Where a recording was cut or paused, in the words that MNE's readers pass on. Such a
# mark lies between two samples, and its duration is that of what is missing. The last
# part counts, as exports put a type before it, such as "Comment/".
_JOIN = re.compile(
    r"""(new[ ]segment|dc[ ]correction)(/.*)?  # BrainVision
    | (.*/)?(
        boundary | new[ ]segment               # EEGLAB, and exports of either
        | impedance                            # ANT Neuro
        | (segment:[ ])?rec[ ]start.*          # Nihon Kohden, and its EDF files
        | 32766                                # GDF's code for a new segment
        | epoc | break[ ]cnt                   # EGI and Neuroscan, as EEGLAB reads them
        | recording[ ](gap|paused?|resumed?|starts?|started|ends?|stopped)  # EDF+
        | (start|stop|pause|resume)[ ]recording | discontinuity
    )""",
    re.VERBOSE,
)


def _is_join(description: str) -> bool:
    return bool(_JOIN.fullmatch(description.strip().lower()))


def splits_data(description: str, reject_by_annotation: bool) -> bool:
    """Tell whether an annotation ends a segment."""
    text = description.lower()
    is_bad = reject_by_annotation and text.startswith("bad")
    return is_bad or text.startswith(_DISCONTINUITIES) or _is_join(text)


def good_spans(
    annotations: Iterable[Annotation],
    sfreq: float,
    bounds: tuple[int, int],
    reject_by_annotation: bool,
) -> list[tuple[int, int]]:
    """Return the (start, stop) samples within ``bounds`` between the annotations."""
    gaps = []
    for onset, duration, description in annotations:
        if not splits_data(description, reject_by_annotation):
            continue
        if _is_join(description) and not description.lower().startswith("bad"):
            join = math.ceil(onset * sfreq - 0.25)
            gaps.append((join, join))
        else:
            end = onset + (duration if math.isfinite(duration) else 0.0)
            gaps.append((round(onset * sfreq), round(end * sfreq)))
    position, stop = bounds
    spans = []
    for gap_start, gap_stop in [*sorted(gaps), (stop, stop)]:
        if position < min(gap_start, stop):
            spans.append((position, min(gap_start, stop)))
        position = max(position, gap_stop)
    return spans


def time_bounds(
    first_time: float,
    n_times: int,
    sfreq: float,
    tmin: float | None,
    tmax: float | None,
) -> tuple[int, int]:
    """Return the (start, stop) samples from ``tmin`` to ``tmax``, both included."""
    start, stop = 0, n_times
    if tmin is not None:
        start = round((check_number("tmin", tmin, "seconds") - first_time) * sfreq)
    if tmax is not None:
        stop = round((check_number("tmax", tmax, "seconds") - first_time) * sfreq) + 1
    # tmax may name the end of the last sample, as a recording's duration does.
    if start < 0 or stop > n_times + 1 or start >= min(stop, n_times):
        raise ValueError(
            f"tmin={tmin} and tmax={tmax} must be in order and lie within the data, "
            f"which runs from {first_time:g} to {first_time + (n_times - 1) / sfreq:g} "
            "s."
        )
    return start, min(stop, n_times)
