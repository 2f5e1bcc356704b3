"""The types of a FieldTrip structure's channels."""

import re
from collections import Counter
from collections.abc import Mapping

from .._checks import listing
from .._log import Log
from ..signals.names import auxiliary_channels, scalp_sites
from .matlab import strings

_TYPES = dict(
    megmag="mag",
    megplanar="grad",
    meggrad="mag",  # as MNE types axial gradiometers
    megaxial="mag",
    meg="mag",
    megref="ref_meg",
    refmag="ref_meg",
    refgrad="ref_meg",
    refplanar="ref_meg",
    ref="ref_meg",
    eeg="eeg",
    ecog="ecog",
    seeg="seeg",
    ieeg="seeg",
    lfp="seeg",
    dbs="dbs",
    resp="resp",
    respiration="resp",
)
# For a channel's name, and for a stated type such as "heog" or "digital trigger".
_NAMED_TYPES = {
    r"^sti(m|\b|\d)|trigger": "stim",
    "eog": "eog",
    "(?<!pr)e[ck]g": "ecg",
    "emg": "emg",
}
_UNSTATED = ("", "[]", "unknown", "other")
_PLAINLY_AUXILIARY = re.compile("misc|adc|dac|aux|analog|clock|headloc|hpi|reserved")
_ELECTRODES = ("eeg", "ecog", "seeg", "dbs")


def channel_types(data: Mapping[str, object], names: list[str], log: Log) -> list[str]:
    """Take the types that the file states, and for the rest go by names and company."""
    stated, listed = _stated(data)
    types = {
        n: _TYPES.get(stated[n]) or _named(stated[n]) for n in names if n in stated
    }
    unsure = {
        name: "misc"
        for name, kind in types.items()
        if kind == "misc" and not _PLAINLY_AUXILIARY.search(stated[name])
    }
    rest = [name for name in names if name not in types]
    auxiliary = auxiliary_channels(rest, ["eeg"] * len(rest))
    for name, sites in zip(rest, scalp_sites(rest)):
        if listed.get(name) == "mag":
            types[name] = "mag"
        elif name in auxiliary:
            types[name] = _named(name)
        elif name in listed or sites or name.upper().startswith("EEG"):
            types[name] = "eeg"
    counts = Counter(types.values())
    has_meg = bool(counts["mag"] or counts["grad"])
    usual = "misc" if has_meg else max(_ELECTRODES, key=counts.__getitem__)
    guessed = {name: usual for name in names if name not in types}
    # A file that states no brain channel's type contradicts no guess.
    if has_meg or {_TYPES.get(stated.get(name, "")) for name in names} & {*_ELECTRODES}:
        unsure |= guessed
    _name_guesses(unsure, log)
    types |= guessed
    return [types[name] for name in names]


def _stated(data: Mapping[str, object]) -> tuple[dict[str, str], dict[str, str]]:
    """Return FieldTrip's types, and what being in ``grad`` or ``elec`` suggests."""
    stated: dict[str, str] = {}
    listed: dict[str, str] = {}
    for field, usual in (("hdr", None), ("grad", "mag"), ("elec", "eeg")):
        sensors = data.get(field)
        if not isinstance(sensors, dict) or "label" not in sensors:
            continue
        labels = strings(sensors["label"])
        listed |= dict.fromkeys(labels, usual) if usual else {}
        for label, kind in zip(labels, strings(sensors.get("chantype", []))):
            # FieldTrip calls all of elec "eeg" by default, so the header knows better.
            is_default = kind.lower() == "eeg" and label in stated
            if kind.lower() not in _UNSTATED and not is_default:
                stated[label] = kind.lower()
    return stated, listed


def _named(text: str) -> str:
    found = (kind for key, kind in _NAMED_TYPES.items() if re.search(key, text, re.I))
    return next(found, "misc")


def _name_guesses(guesses: dict[str, str], log: Log) -> None:
    for kind in dict.fromkeys(guesses.values()):
        names = [name for name, guess in guesses.items() if guess == kind]
        log.warn(
            f"typed {kind}",
            f"The file gives no known type for {listing(names)}, so they were typed "
            f"{kind!r}{', which analyses leave out' * (kind == 'misc')}. If that is "
            "wrong, call set_channel_types.",
        )
