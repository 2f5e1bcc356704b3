"""The flow that the reversal test takes from one set of autocovariances."""

from dataclasses import dataclass

import numpy as np

from ..measures.blocks import Blocks
from ..measures.exact import conditional_in_time
from ..measures.frequencies import Grid
from ..measures.granger import reversal_statistic_in_time
from ..measures.pair_models import RIDGE, Whittle, over_pairs
from ..measures.table import Measure
from ..mvar.estimators import levinson_wiggins_robinson
from ..mvar.process import Process


@dataclass(frozen=True)
class FlowByFrequency:
    """A measure that flips with time, or a Granger spectrum made so.

    ``weights``, shape (freq, band), average it over bands.
    """

    measure: Measure
    grid: Grid
    weights: np.ndarray | None = None

    def __call__(self, autocov: np.ndarray, blocks: Blocks) -> np.ndarray:
        """Return [source, target, freq or band] values."""
        of_pair, of_model = self.measure.reversal_statistic, self.measure.of_model
        if of_pair is not None:
            flow = over_pairs(
                Whittle(autocov),
                lambda forward, backward: of_pair(forward, backward, self.grid),
                blocks,
                len(self.grid.freqs),
            )
        else:
            assert of_model is not None
            flow = _net(*(of_model(m, blocks, self.grid) for m in _both_ways(autocov)))
        return flow if self.weights is None else flow @ self.weights


def conditional_flow(autocov: np.ndarray, blocks: Blocks) -> np.ndarray:
    """Return time-reversed Granger causality given all other channels."""
    return _net(*(conditional_in_time(model, blocks) for model in _both_ways(autocov)))


def pairwise_flow(autocov: np.ndarray, blocks: Blocks) -> np.ndarray:
    """Return time-reversed Granger causality of each pair taken alone."""
    return over_pairs(Whittle(autocov), reversal_statistic_in_time, blocks, 1)[..., 0]


def _net(forward: np.ndarray, backward: np.ndarray) -> np.ndarray:
    return forward - backward - (forward - backward).swapaxes(0, 1)


def _both_ways(autocov: np.ndarray) -> list[Process]:
    autocov, n = autocov.copy(), autocov.shape[1]
    autocov[0] += RIDGE * np.eye(n)
    models = []
    for lags in (autocov, autocov.swapaxes(1, 2)):
        *_, (coef, noise_cov) = levinson_wiggins_robinson(lags)
        models.append(Process(coef, noise_cov, np.ones(n)))
    return models
