"""Electrode positions for channels that have only names."""

import functools
import re
from collections.abc import Sequence

import mne
import numpy as np

from ..signals.names import plain_name, scalp_sites
from .template_head import shells

# Caps whose names are their own. One with fewer electrodes comes before a larger one
# that has the same names in other places.
_CAPS = (
    "biosemi128",
    "biosemi160",
    "biosemi256",
    "GSN-HydroCel-32",
    "GSN-HydroCel-65_1.0",
    "GSN-HydroCel-129",
    "GSN-HydroCel-257",
)
_MOST_OF_CAP = 0.8  # of its electrodes and of the channels, or the names prove nothing
_OLD_NAMES = dict(t3="t7", t4="t8", t5="p7", t6="p8")
# The electrodes of EGI's nets that lie nearest to the 10-20 places. The fiducials of
# their montages alone would tilt the net by about 20 degrees.
_TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 C4 T8 P7 P3 Pz P4 P8 O1 Oz O2".split()
_EGI_NUMBERS = {
    128: "22 9 33 24 11 124 122 45 36 104 108 58 52 62 92 96 70 75 83".split(),
    256: "37 18 47 36 21 224 2 69 59 183 202 96 87 101 153 170 116 126 150".split(),
}
_CENTRAL_REFERENCES = ("vref", "vertex reference")


@functools.cache
def _ten_five() -> dict[str, np.ndarray]:
    """Return the 10-05 positions on the template's scalp."""
    positions: dict[str, np.ndarray] = {}
    # The first has the ear lobes and mastoids, and the second is made for this head.
    for name in ("colin27_1005", "fsaverage_1005"):
        montage = mne.channels.make_standard_montage(name)
        positions |= {
            n.lower(): p for n, p in montage.get_positions()["ch_pos"].items()
        }
    positions |= {old: positions[new] for old, new in _OLD_NAMES.items()}
    on_scalp = shells()["scalp"].project(np.array(list(positions.values())))
    return dict(zip(positions, on_scalp))


def ten_five_positions(names: Sequence[str]) -> np.ndarray:
    """Return where such names lie on the template, NaN for the others.

    A few 10-05 names among many others are too few to place a head.
    """
    known, unknown = _ten_five(), np.full(3, np.nan)
    positions = np.array(
        [known[own[0]] if len(own) == 1 else unknown for own in scalp_sites(names)]
    )
    if np.isfinite(positions[:, 0]).mean() < 0.5:
        positions[:] = np.nan
    return positions


def egi_landmarks(names: Sequence[str]) -> np.ndarray:
    """Return the template's places for those of EGI's names that have one, else NaN."""
    numbers = [re.fullmatch(r"e ?(\d+)", plain_name(name)) for name in names]
    highest = max((int(number[1]) for number in numbers if number), default=0)
    table = next(
        (t for size, t in _EGI_NUMBERS.items() if 0 <= size + 1 - highest < 32), []
    )
    places = dict(zip(table, ten_five_positions(_TEN_TWENTY)))
    return np.array(
        [places.get(n[1] if n else "", np.full(3, np.nan)) for n in numbers]
    )


def find_cap(names: Sequence[str]) -> tuple[str, mne.Info] | None:
    """Return the cap that these names are of, and the channels with its positions."""
    plain = [plain_name(name).replace(" ", "") for name in names]
    plain = ["cz" if name in _CENTRAL_REFERENCES else name for name in plain]
    best, found = 0, None
    for cap in _CAPS:
        montage = mne.channels.make_standard_montage(cap)
        own = {name.lower(): name for name in montage.ch_names}
        if "cz" in own:  # EGI also numbers its reference
            own[f"e{len(own)}"] = "Cz"
        count = len(set(plain) & set(own))
        if count > best and count >= _MOST_OF_CAP * max(len(own), len(plain)):
            best, found = count, (cap, montage, own)
    if found is None:
        return None
    cap, montage, own = found
    places = montage.get_positions()
    places["ch_pos"] = {
        name: places["ch_pos"][own[key]]
        for name, key in zip(names, plain)
        if key in own
    }
    info = mne.create_info(list(names), 1.0, "eeg")
    montage = mne.channels.make_dig_montage(**places)
    return cap, info.set_montage(montage, on_missing="ignore", verbose="error")


def guessed_cap_message(cap: str) -> str:
    """Say that positions were guessed: makers also use these names in other layouts."""
    return (
        f"The electrodes have no positions, so those of MNE's {cap!r} montage were "
        "taken, which has these names. If that is not your cap, call set_montage first."
    )
