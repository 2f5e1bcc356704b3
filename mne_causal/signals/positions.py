"""Sensor positions, from the data or from standard electrode names."""

import functools
from collections.abc import Sequence

import mne
import numpy as np
from mne.io.constants import FIFF

from .names import UNTYPED, scalp_sites

DEPTH_TYPES = ("seeg", "dbs", "dipole")  # which lie on no surface
HEAD_CENTRE = np.array([0.0, 0.015, 0.045])  # of a typical head, in head coordinates


@functools.cache
def _standard_positions() -> dict[str, np.ndarray]:
    montage = mne.channels.make_standard_montage("colin27_1005")
    info = mne.create_info(montage.ch_names, 1.0, "eeg")
    info.set_montage(montage, verbose=False)
    return {ch["ch_name"].lower(): ch["loc"][:3] for ch in info["chs"]}


def may_lie_on_scalp(kinds: Sequence[str]) -> np.ndarray:
    """Mark the channel types whose place a name may give."""
    return np.array(
        [k in (*UNTYPED, "csd") or k.startswith(("fnirs", "hb")) for k in kinds], bool
    )


def standard_positions(
    names: Sequence[str], kinds: Sequence[str] | None = None
) -> np.ndarray:
    """Return 10-05 positions in head coordinates, NaN where names or types give none.

    A bipolar channel lies on the scalp halfway between its electrodes.
    """
    known, positions = _standard_positions(), np.full((len(names), 3), np.nan)
    rows = np.flatnonzero(may_lie_on_scalp(kinds or ["eeg"] * len(names))).tolist()
    for row, sites in zip(rows, scalp_sites([names[row] for row in rows])):
        if sites:
            positions[row] = _halfway(np.array([known[site] for site in sites]))
    return positions


def _halfway(ends: np.ndarray) -> np.ndarray:
    if len(ends) == 1:
        return ends[0]
    spokes = ends - HEAD_CENTRE
    middle, radius = spokes.mean(axis=0), np.linalg.norm(spokes, axis=1).mean()
    if np.linalg.norm(middle[:2]) < radius / 2:  # as from ear to ear: over the top
        middle[2] = np.sqrt(radius**2 - middle[:2] @ middle[:2])
    return HEAD_CENTRE + radius * middle / np.linalg.norm(middle)


def sensor_positions(info: mne.Info) -> np.ndarray:
    """Return the positions in ``info`` in head coordinates, NaN where it has none."""
    positions = np.array([ch["loc"][:3] for ch in info["chs"]])
    positions[~positions.any(axis=1)] = np.nan
    if info["dev_head_t"] is not None:
        meg = np.isin(info.get_channel_types(), ["mag", "grad"])
        positions[meg] = mne.transforms.apply_trans(info["dev_head_t"], positions[meg])
    return positions


def known_positions(info: mne.Info) -> np.ndarray:
    """Return the positions in ``info``, and where it has none, those of the names."""
    positions = sensor_positions(info)
    named = standard_positions(info["ch_names"], info.get_channel_types())
    missing = np.isnan(positions).any(axis=1)
    # set_bipolar_reference leaves each channel at its anode, which several may share.
    bipolar = [ch["coil_type"] == FIFF.FIFFV_COIL_EEG_BIPOLAR for ch in info["chs"]]
    if all(bipolar) and np.isfinite(named).all():
        return named
    positions[missing] = named[missing]
    return positions
