"""The simulated head that the command analyses when it is given no recording."""

from typing import NamedTuple

import mne
import numpy as np
from mne.transforms import apply_trans

from ..anatomy.mni import aal_names
from ..anatomy.template import make_template_forward
from ..results import Interactions
from ..simulation import simulate_interacting_sources

# In metres and MNI space: the middles of four large regions, each sender first.
_POSITIONS = (
    ((-0.032, -0.081, 0.016), (0.038, 0.033, 0.034)),
    ((0.046, -0.046, 0.050), (-0.056, -0.034, -0.002)),
)
_SPACING = 0.011  # unlike that of the analysis, so that the sources lie off its grid


class Truth(NamedTuple):
    """The (link, end, 3) positions of the true links, each with its sender first."""

    positions: np.ndarray

    def compare(self, found: Interactions) -> str:
        """Say how near the pairs that were found came."""
        errors = np.linalg.norm(self.positions[:, None] - found.positions, axis=3).max(
            axis=2
        )
        nearest = errors.min(axis=1, initial=np.inf)
        close = nearest[nearest <= 0.025]
        said = f"This recovers {len(close)} of the {len(nearest)} simulated links"
        if not len(close):
            return f"{said}."
        return f"{said}, with every end within {1e3 * close.max():.0f} mm of the truth."


def simulate_demo() -> tuple[mne.io.BaseRaw, Truth]:
    """Return EEG whose description names its links, and the truth."""
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    info = mne.create_info(names, 100.0, "eeg")
    forward = make_template_forward(info, spacing=_SPACING, verbose="error")
    to_head = forward["mri_head_t"]["trans"]
    raw, positions, delays = simulate_interacting_sources(
        positions=apply_trans(to_head, _POSITIONS), forward=forward, rng=0
    )
    raw.set_montage(None)  # as in most files, the electrodes have only their names
    to_mni = np.linalg.inv(to_head)
    links = [
        "{} drives {}".format(*aal_names(ends)) + f" after {1e3 * delay:.0f} ms"
        for ends, delay in zip(apply_trans(to_mni, positions), delays)
    ]
    raw.info["description"] = (
        f"Simulated EEG of 68 sources in the template head. At 8-12 Hz, "
        f"{', and '.join(links)}"
    )
    return raw, Truth(positions)
