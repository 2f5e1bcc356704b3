"""Simulated recordings whose true links are known."""

from .delayed import (
    simulate_delayed_network,
    simulate_delayed_pair,
    simulate_lorenz_roessler,
)
from .flow import simulate_seizure, simulate_three_signals
from .interacting import simulate_interacting_sources
from .neural_mass import simulate_neural_mass
from .neurovascular import simulate_eeg_fnirs
from .pseudo_eeg import simulate_pseudo_eeg
from .resting import simulate_resting_eeg

__all__ = [
    "simulate_delayed_network",
    "simulate_delayed_pair",
    "simulate_eeg_fnirs",
    "simulate_interacting_sources",
    "simulate_lorenz_roessler",
    "simulate_neural_mass",
    "simulate_pseudo_eeg",
    "simulate_resting_eeg",
    "simulate_seizure",
    "simulate_three_signals",
]
