"""Draw the pictures of the README and the manual again."""

from pathlib import Path

import mne_causal as mc

raw = mc.simulation.simulate_interacting_sources(rng=2).raw
figure = mc.find_interactions(raw).plot(show=False)
figure.savefig(Path(__file__).with_name("interactions.png"), dpi=90)

raw = mc.simulation.simulate_resting_eeg(120, rng=0)
con = mc.compute_connectivity(raw, "gpdc", estimator="kalman", window=20)
con.explore(show=False).savefig(Path(__file__).with_name("explore.png"), dpi=80)
