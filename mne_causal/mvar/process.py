"""A model as plain arrays, and its reduction to independent channels."""

from dataclasses import dataclass, replace

import numpy as np

from .components import principal_axes


@dataclass(frozen=True)
class Process:
    """An MVAR model of channels that have each been divided by their ``std``.

    A ``std`` of zero marks a channel that was flat and has no part in the model.
    ``span``, shape (n, rank), spans the channels of a fit. Outside it, ``coef`` does
    nothing; measures of flow first add what ``least_flow`` finds.
    """

    coef: np.ndarray
    noise_cov: np.ndarray
    std: np.ndarray
    span: np.ndarray | None = None

    @classmethod
    def from_data_units(
        cls, coef: np.ndarray, noise_cov: np.ndarray, std: np.ndarray
    ) -> "Process":
        """Divide each channel by ``std``."""
        return cls(coef * std / std[:, None], noise_cov / std / std[:, None], std)

    def in_data_units(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients and the noise covariance of the channels as given."""
        std = self.std
        return self.coef / std * std[:, None], self.noise_cov * std * std[:, None]

    def subset(self, kept: np.ndarray) -> "Process":
        """Cut out channels that have no part in the model."""
        if kept.all():
            return self
        pairs = np.ix_(kept, kept)
        span = None if self.span is None else self.span[kept]
        coef = self.coef[:, kept][..., kept]
        return type(self)(coef, self.noise_cov[pairs], self.std[kept], span)

    def within(self, span: np.ndarray | None) -> "Process":
        """Take out of ``coef`` what acts only outside ``span``, and may be unstable."""
        if span is None or span.shape[1] == len(span):
            return replace(self, span=span)
        axes = np.linalg.qr(span).Q
        return replace(self, coef=self.coef @ axes @ axes.T, span=span)

    def reduce(self, kept: np.ndarray, span: np.ndarray) -> "Process":
        """Rewrite the model in channels that determine all the others.

        ``span``, shape (n, rank), spans the standardised channels.
        """
        from_kept = span @ np.linalg.inv(span[kept])
        coef = self.coef[:, kept] @ from_kept
        return Process(coef, self.noise_cov[np.ix_(kept, kept)], self.std[kept])


class MovingAverage(Process):
    """A process whose ``coef`` weigh the past noise, not the past samples."""


def noise_span(process: Process) -> np.ndarray:
    """Return a basis, shape (n, rank), of the directions that the noise drives."""
    std, values, vectors = principal_axes(process.noise_cov)
    return std[:, None] * vectors * np.sqrt(values)


def embed(values: np.ndarray, active: np.ndarray, n_axes: int = 2) -> np.ndarray:
    """Put values of the active channels among NaN, along the first ``n_axes``."""
    if active.all():
        return values
    full = np.full((len(active),) * n_axes + values.shape[n_axes:], np.nan)
    full[np.ix_(*[active] * n_axes)] = values
    return full
