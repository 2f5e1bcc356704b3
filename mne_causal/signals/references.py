"""EEG channels that do not share the others' reference."""

import mne
import numpy as np
from mne.io.constants import FIFF

from .._checks import listing
from .positions import ear_of, plain_name, standard_positions


def bipolar_channels(info: mne.Info) -> list[str]:
    """Return the channels that MNE marks as bipolar, or that are named as "Fp1-F7"."""
    eeg = [ch for ch in info["chs"] if ch["kind"] == FIFF.FIFFV_EEG_CH]
    parts = {ch["ch_name"]: plain_name(ch["ch_name"]).split("-")[:2] for ch in eeg}
    cathodes = {
        name: both[1]
        for name, both in parts.items()
        if len(both) == 2 and np.isfinite(standard_positions(both)).all()
    }
    is_common = len(cathodes) > 1 and len(set(cathodes.values())) == 1
    return [
        ch["ch_name"]
        for ch in eeg
        if ch["coil_type"] == FIFF.FIFFV_COIL_EEG_BIPOLAR
        or (ch["ch_name"] in cathodes and not is_common)
    ]


def bipolar_message(names: list[str]) -> str:
    """Say why a head model cannot describe these channels."""
    return (
        f"The channels {listing(names, 4)} are bipolar, but locating sources needs "
        "electrodes with one common reference. Use the recording as it was before the "
        "bipolar montage was applied."
    )


def has_two_ear_references(names: list[str]) -> bool:
    """Tell whether each side has its own reference, as in "C3-A1" and "C4-A2"."""
    return len({ear_of(name) for name in names} - {None}) > 1
