"""What channels' names say, where their types leave that open."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence

import mne

# Readers of formats without types, such as EDF, and create_info give these by default.
UNTYPED = ("eeg", "misc")

_DECORATION = re.compile(r"^eeg[ _-]+|-(ref|le|avg)$")
_EAR = re.compile(r"(?<![am][12])-([am][12])$")
_EARS = ("a1", "a2", "m1", "m2")
_BETWEEN_ELECTRODES = re.compile(r"\s*[-\u2013:/_]\s*(?:eeg )?")
_NUMBERED = re.compile(r"([a-z]+'?) ?(\d+)")
# Clinical caps add these anterior temporal electrodes, which lie next to 10-05 places.
_ALIASES = dict(t1="ft9", t2="ft10")
# No part of the brain has these letters in its name, but for the precentral "PreCG".
_ACRONYM = re.compile(r"eog|emg|ekg|(?<!pr)ecg", re.IGNORECASE)
_SIDE = "(left|right|lft|rgt)?"
_NOT_BRAIN = re.compile(
    rf"(?<![a-z]){_SIDE}(resp|respiration|respiratory|breath|breathing|temperature|"
    r"events?|markers?|status|trig|triggers?|sti|stim|s[ap]o2|pleth?|pulse|ppg|bvp|"
    r"heart|cardiac|photic|photo|photodiode|audio|mic|snore|snoring|airflow|thorax|"
    r"chest|abdomen|chin|gsr|ergo|(acc|gyro)[ _-]?[xyz]|accel\w*|gyro\w*|aux|exg|"
    rf"battery|counter|timestamps?){_SIDE}(?![a-z])",
    re.IGNORECASE,
)
# These also name shafts of depth electrodes, as LOC does in the left occipital lobe.
_NOT_SCALP = re.compile(
    r"(?<![a-z])(temp|flow|thor|abdo?|eda|erg|loc|roc)(?![a-z])", re.IGNORECASE
)
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


def plain_name(name: str) -> str:
    """Strip case, trailing dots, an ``EEG`` prefix and a reference suffix."""
    return _EAR.sub("", _DECORATION.sub("", name.strip().lower())).rstrip(". ")


def ear_of(name: str) -> str | None:
    """Return the ear or mastoid that a name such as "C3-A2" gives as its reference."""
    found = _EAR.search(name.strip().lower())
    return found[1] if found else None


@functools.cache
def _standard_names() -> dict[str, str]:
    names = mne.channels.make_standard_montage("colin27_1005").ch_names
    return {name.lower(): name for name in names}


def usual_name(name: str) -> str:
    """Return a 10-05 name as it is usually spelled, and any other as it is."""
    return name if ear_of(name) else _standard_names().get(plain_name(name), name)


def scalp_sites(names: Sequence[str]) -> list[tuple[str, ...]]:
    """Return the 10-05 electrodes, in lower case, that each name stands for.

    A bipolar channel has two, and one with an unknown name none. The names are judged
    together, since BioSemi's C3 and the third contact of a shaft C lie elsewhere.
    """
    electrodes = _electrodes(names)
    on_cap = _cap_among({name for own in electrodes for name in own})
    return [
        tuple(_ALIASES.get(name, name) for name in own) if set(own) <= on_cap else ()
        for own in electrodes
    ]


def _electrodes(names: Sequence[str]) -> list[list[str]]:
    """Split bipolar names, and drop a reference that is an ear or common to all."""
    parts = [_BETWEEN_ELECTRODES.split(plain_name(name))[:2] for name in names]
    cathodes = [own[1] for own in parts if len(own) == 2 and _is_standard(own[0])]
    common = cathodes[:1] if len(cathodes) > 1 and len(set(cathodes)) == 1 else []
    return [
        own[:1]
        if own[-1] in common or own[-1] in _EARS and own[0] not in _EARS
        else own
        for own in parts
    ]


def _is_standard(electrode: str) -> bool:
    return electrode in _standard_names() or electrode in _ALIASES


def _cap_among(electrodes: set[str]) -> set[str]:
    """Return the electrodes whose 10-05 names are no coincidence."""
    others = {name for name in electrodes if not is_auxiliary(name, "eeg")}
    counted = _counted(others)
    standard = set(filter(_is_standard, others)) - counted
    if any(name.endswith("z") for name in standard):  # only caps have a midline
        return standard
    others -= standard
    alike = counted | {name for name in others if re.fullmatch(r"[a-z]'?\d+", name)}
    if len(alike) >= max(2, len(standard) / 4):  # more than a cap's few spare inputs
        return set()
    is_plain = any(re.match("[a-z]{2}", name) for name in standard)  # as Fp1 is
    return standard if is_plain or len(standard - {*_EARS}) >= len(others) else set()


def _counted(electrodes: set[str]) -> set[str]:
    """Return those that count the contacts of a shaft or bundle: A1, A2, A3, ..."""
    series: dict[str, dict[str, int]] = defaultdict(dict)
    for name in electrodes:
        if found := _NUMBERED.fullmatch(name):
            series[found[1]][name] = int(found[2])
    return {
        name
        for letters, numbers in series.items()
        if len({1, 2, 3, 4} & set(numbers.values())) >= 3  # one may have been bad
        and f"{letters}z" not in electrodes
        and not all(map(_is_standard, numbers))
        for name in numbers
    }


def is_auxiliary(name: str, kind: str) -> bool:
    """Tell whether an untyped channel's name says that it does not record the brain."""
    return kind in UNTYPED and bool(
        _ACRONYM.search(name)
        or _NOT_BRAIN.search(name)
        or _NOT_BRAIN.search(_CAMEL_HUMP.sub(" ", name))
        or (kind == "eeg" and _NOT_SCALP.search(name))
    )


def auxiliary_channels(names: Sequence[str], kinds: Sequence[str]) -> list[str]:
    """Return the channels that are named as auxiliary, and are not part of a shaft."""
    firsts = [own[0] for own in _electrodes(names)]
    shafts = _counted(set(firsts))
    return [
        name
        for name, first, kind in zip(names, firsts, kinds)
        if is_auxiliary(name, kind)
        and not (first in shafts and _NOT_SCALP.match(first))
    ]
