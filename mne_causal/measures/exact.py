"""A model's exact Granger causality in the time domain."""

import itertools

import numpy as np

from ..mvar.process import Process
from ..mvar.reduced import Reduced, reversed_process
from .blocks import Blocks
from .pairwise import pairwise_granger
from .table import Measure


def exact_arrays(
    process: Process, blocks: Blocks, conditional: bool, measure: Measure
) -> dict[str, np.ndarray]:
    """Return the [source, target] values of ``measure``."""
    indices = conditional_in_time if conditional else _pairwise
    values = indices(process, blocks)
    if measure.flips_with_time:
        values -= indices(reversed_process(process), blocks)
    return dict(data=values - values.T if measure.is_net else values)


def _log_det(cov: np.ndarray, channels: np.ndarray) -> float:
    return float(np.linalg.slogdet(cov[np.ix_(channels, channels)])[1])


def conditional_in_time(process: Process, blocks: Blocks) -> np.ndarray:
    """Return [source, target] values, given all other channels."""
    values = np.full((len(blocks), len(blocks)), np.nan)
    present = [number for number, block in enumerate(blocks) if len(block)]
    full = {target: _log_det(process.noise_cov, blocks[target]) for target in present}
    for source in present:
        reduced = Reduced(process, blocks[source])
        for target in present:
            if target != source:
                members = np.searchsorted(reduced.kept, blocks[target])
                values[source, target] = (
                    _log_det(reduced.noise_cov, members) - full[target]
                )
    return np.maximum(values, 0)


def _pairwise(process: Process, blocks: Blocks) -> np.ndarray:
    n = len(process.std)
    values = np.full((len(blocks), len(blocks)), np.nan)
    present = [number for number, block in enumerate(blocks) if len(block)]
    if all(len(block) <= 1 for block in blocks):
        channels = np.concatenate(list(blocks))
        values[np.ix_(present, present)] = pairwise_granger(
            process, channels, np.empty(0)
        )[0]
        return values

    def log_dets(*numbers: int) -> list[float]:
        seen = np.concatenate([blocks[number] for number in numbers])
        reduced = Reduced(process, np.setdiff1d(np.arange(n), seen))
        return [
            _log_det(reduced.noise_cov, np.searchsorted(reduced.kept, blocks[number]))
            for number in numbers
        ]

    alone = {number: log_dets(number)[0] for number in present}
    for first, second in itertools.combinations(present, 2):
        joint = log_dets(first, second)
        values[second, first] = alone[first] - joint[0]
        values[first, second] = alone[second] - joint[1]
    return np.maximum(values, 0)
