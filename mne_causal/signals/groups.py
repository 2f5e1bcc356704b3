"""Groups of channels as the channels of a result."""

import mne
import numpy as np

from .trials import Channels
from .virtual import are_dipoles


def group_channels(
    channels: Channels, groups: dict[str, np.ndarray]
) -> tuple[Channels, dict[str, list[str]]]:
    """Return a channel for each group, and the names of its members.

    Groups of brain regions keep their place, so that links can be drawn in the brain.
    """
    members = {
        name: [channels.names[index] for index in block]
        for name, block in groups.items()
    }
    info = None
    if channels.info is not None and are_dipoles(channels.info).all():
        places = np.array([channel["loc"] for channel in channels.info["chs"]])
        firsts = [int(block[0]) for block in groups.values()]
        info = mne.create_info(list(groups), channels.sfreq, "dipole")
        for channel, first, block in zip(info["chs"], firsts, groups.values()):
            channel["loc"][:] = places[block].mean(axis=0)
            channel["coord_frame"] = channels.info["chs"][first]["coord_frame"]
        info = mne.Info(dict(info) | dict(dig=channels.info["dig"])).copy()
    return Channels(list(groups), channels.sfreq, info), members
