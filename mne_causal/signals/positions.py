"""Sensor positions, from the data or from standard electrode names."""

import functools
import re
from typing import Any

import mne
import numpy as np

DEPTH_TYPES = ("seeg", "dbs", "dipole")  # which lie on no surface
_DECORATION = re.compile(r"^eeg[ _-]+|-(ref|le|avg)$")
_EAR = re.compile(r"(?<![am][12])-([am][12])$")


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


@functools.cache
def _standard_positions() -> dict[str, np.ndarray]:
    montage = mne.channels.make_standard_montage("colin27_1005")
    info = mne.create_info(montage.ch_names, 1.0, "eeg")
    info.set_montage(montage, verbose=False)
    return {ch["ch_name"].lower(): ch["loc"][:3] for ch in info["chs"]}


def standard_positions(names: list[str]) -> np.ndarray:
    """Return 10-05 positions in head coordinates, NaN for unknown names."""
    known, unknown = _standard_positions(), np.full(3, np.nan)
    return np.array([known.get(plain_name(name), unknown) for name in names])


def sensor_positions(info: Any) -> np.ndarray:
    """Return the positions in ``info`` in head coordinates, NaN where it has none."""
    positions = np.array([ch["loc"][:3] for ch in info["chs"]])
    positions[~positions.any(axis=1)] = np.nan
    if info["dev_head_t"] is not None:
        meg = np.isin(info.get_channel_types(), ["mag", "grad"])
        positions[meg] = mne.transforms.apply_trans(info["dev_head_t"], positions[meg])
    return positions
