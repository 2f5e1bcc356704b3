"""Regressions with one source moved in time, for all moves and targets at once."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas, lapack

from .._segments import split_evenly
from ..measures.blocks import Blocks, by_size, lag_columns, sub_blocks
from ..measures.indices import gram, log_ratio_of_rest
from ..mvar.factor import invert_triangle
from ..mvar.products import lag_products, lag_rows, unfold_gram
from .schemes import Scheme

# Any statistic is valid that treats all moves alike. This ridge, like white noise
# 100 dB down, lets products stand in for QR even on filtered data.
_RIDGE = 1e-10
_VALUES_AT_ONCE = 2**23


class Refit:
    """The part of every regression that stays in place."""

    def __init__(self, scheme: Scheme, blocks: Blocks) -> None:
        self.scheme, self.blocks = scheme, blocks
        data, order = scheme.data, scheme.order
        starts, stops = scheme.starts, scheme.starts + scheme.lengths
        self.n, self.ridge = len(data), _RIDGE * scheme.lengths.sum()
        products = np.zeros((order + 1, self.n, self.n))
        for start, stop in zip(starts, stops):
            products += lag_products(data[:, start - order : stop], order)
        # What a delay of one sample gains at each start and loses at each end.
        edges = lag_rows(data, np.r_[starts, stops], order)
        self.edges = edges * np.repeat([1.0, -1.0], len(starts))[:, None]
        upper = np.triu(unfold_gram(products, edges.T @ self.edges))
        self.gram = upper + np.triu(upper, 1).T + self.ridge * np.eye(len(upper))

    def indices(self, sources: np.ndarray) -> np.ndarray:
        """Return the [move, target] indices of one block of sources."""
        values = np.full((len(self.scheme.moved), len(self.blocks)), np.nan)
        for moves, cross, own in self._products(sources):
            self._fill(values[moves], sources, cross, own)
        return values

    def coefficients(self, source: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return one channel's [move, target, lag] coefficients in every regression.

        Next come their [move, target or 1, lag, lag] covariance for noise of unit
        variance, and the scatter of the targets' noise without the source.
        """
        sources, coefs, covs = np.array([source]), [], []
        for _, cross, own in self._products(sources):
            unique, scores, noise = self._single(sources, cross, own)
            covs.append(np.linalg.inv(unique + self.ridge * np.eye(unique.shape[-1])))
            coefs.append((covs[-1] @ scores[..., None])[..., 0])
        return np.concatenate(coefs), np.concatenate(covs), noise

    def _single(
        self, sources: np.ndarray, cross: np.ndarray, own: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the terms of :meth:`coefficients`, for targets of one channel."""
        raise NotImplementedError

    def _products(
        self, sources: np.ndarray
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Yield some moves, the sources' products with all columns, and their own."""
        scheme = self.scheme
        n_moves, size = len(scheme.moved), len(sources) * scheme.order
        own = scheme.own_gram(sources) + self.ridge * np.eye(size)
        own = np.broadcast_to(own, (n_moves, size, size))
        series = [scheme.correlate(scheme.data[source]) for source in sources]
        for moves in split_evenly(n_moves, _VALUES_AT_ONCE // (size * len(self.gram))):
            cross = np.empty((len(self.gram), moves.stop - moves.start, size))
            for part, source, first in zip(
                np.split(cross, len(sources), axis=2), sources, series
            ):
                self._cross_gram(source, first[..., moves], moves, part)
            yield moves, cross, own[moves]

    def _cross_gram(
        self, source: int, products: np.ndarray, moves: slice, out: np.ndarray
    ) -> None:
        """Unfold the present's products with a source into those of every lag."""
        scheme, n, order = self.scheme, self.n, self.scheme.order
        moved = scheme.moved[moves]
        ends = np.hstack([moved, moved + scheme.lengths]).T
        near = scheme.data[source][ends[:, None] + np.arange(-order, order)[:, None]]
        out[-n:] = products[:, :order].swapaxes(1, 2)
        for lag in range(1, order + 1):
            rows = slice((lag - 1) * n, lag * n)
            change = self.edges[:, rows].T @ near[:, :-lag].reshape(len(near), -1)
            products = products[:, 1:] + change.reshape(n, -1, len(moved))
            out[rows] = products[:, :order].swapaxes(1, 2)

    def _fill(
        self,
        values: np.ndarray,
        sources: np.ndarray,
        cross: np.ndarray,
        own: np.ndarray,
    ) -> None:
        """Write the indices, given the [column, move, source lag] products."""
        raise NotImplementedError

    def _whiten(self, unique: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """Scale scores by the Gram matrix of what only the moved source holds."""
        try:
            return _forward_substitute(np.linalg.cholesky(unique), scores)
        except np.linalg.LinAlgError:  # rounding has eaten the ridge
            values, vectors = np.linalg.eigh(unique)
            scales = np.sqrt(np.maximum(values, self.ridge))[..., None]
            return vectors.swapaxes(-1, -2) @ scores / scales


def _forward_substitute(lower: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Solve many small triangular systems at once."""
    solution = np.empty(right.shape)
    for row in range(lower.shape[-1]):
        known = lower[..., row : row + 1, :row] @ solution[..., :row, :]
        solution[..., row, :] = right[..., row, :] - known[..., 0, :]
        solution[..., row, :] /= lower[..., row, row, None]
    return solution


class Conditional(Refit):
    """Regressions of every target on all channels."""

    def __init__(self, scheme: Scheme, blocks: Blocks) -> None:
        super().__init__(scheme, blocks)
        n, r = self.n, lapack.dpotrf(self.gram)[0]
        self.inverse = invert_triangle(r[:-n, :-n])
        self.fit, self.scatter = r[:-n, -n:].copy(), gram(r[-n:, -n:])

    def _regress(
        self, sources: np.ndarray, cross: np.ndarray, own: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return what only the sources hold, its scores, and the scatter without it."""
        n, (_, n_moves, size) = self.n, cross.shape
        # Coordinates along all unmoved lags, and along those that only the sources add.
        lags = cross[:-n].reshape(-1, n_moves * size).T
        along = blas.dtrmm(1.0, self.inverse, lags, side=1, overwrite_b=True)
        rows = self.inverse[lag_columns(sources, n, self.scheme.order)]
        basis = np.linalg.qr(rows.T).Q
        lost = basis.T @ self.fit
        projected = along @ np.hstack([basis, self.fit - basis @ lost])
        projected = projected.reshape(n_moves, size, -1)
        along = np.ascontiguousarray(along).reshape(n_moves, size, -1)
        unique = (
            own
            - gram(along.swapaxes(1, 2))
            + gram(projected[..., :size].swapaxes(1, 2))
        )
        scores = cross[-n:].transpose(1, 2, 0) - projected[..., size:]
        return unique, scores, self.scatter + gram(lost)

    def _single(
        self, sources: np.ndarray, cross: np.ndarray, own: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        unique, scores, restricted = self._regress(sources, cross, own)
        return unique[:, None], scores.swapaxes(1, 2), restricted

    def _fill(
        self,
        values: np.ndarray,
        sources: np.ndarray,
        cross: np.ndarray,
        own: np.ndarray,
    ) -> None:
        unique, scores, restricted = self._regress(sources, cross, own)
        scores = self._whiten(unique, scores)
        for targets, members in by_size(self.blocks):
            gain = gram(scores[:, :, members].swapaxes(1, 2))
            values[:, targets] = log_ratio_of_rest(
                gain, sub_blocks(restricted, members)
            )


class Pairwise(Refit):
    """Regressions of each target on itself and the source."""

    def __init__(self, scheme: Scheme, blocks: Blocks) -> None:
        super().__init__(scheme, blocks)
        self.classes = []
        for targets, members in by_size(blocks):
            lags = lag_columns(members, self.n, scheme.order)
            columns = np.hstack([lags, scheme.order * self.n + members])
            lower = np.linalg.cholesky(sub_blocks(self.gram, columns))
            size = lags.shape[1]
            # Turns products with [lags, present] into those with orthonormal lags and
            # with the residual of the target's own fit.
            transform = np.linalg.inv(lower)
            transform[:, size:] = lower[:, size:, size:] @ transform[:, size:]
            scatter = gram(lower[:, size:, size:].swapaxes(1, 2))
            self.classes.append((targets, columns, transform, scatter))

    def _regress(
        self, cross: np.ndarray, own: np.ndarray
    ) -> Iterator[tuple[np.ndarray, ...]]:
        """Yield targets of one size, and their terms as for conditional regressions."""
        flat = cross.reshape(len(cross), -1)
        for targets, columns, transform, scatter in self.classes:
            size = columns.shape[1] - scatter.shape[-1]
            products = (transform @ flat[columns]).reshape(
                *columns.shape, *cross.shape[1:]
            )
            products = products.swapaxes(1, 2)
            unique = own - gram(products[:, :, :size])
            yield targets, unique, products[:, :, size:].swapaxes(2, 3), scatter

    def _single(
        self, sources: np.ndarray, cross: np.ndarray, own: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        ((_, unique, scores, scatter),) = self._regress(cross, own)
        return unique.swapaxes(0, 1), scores[..., 0].swapaxes(0, 1), scatter[:, 0, 0]

    def _fill(
        self,
        values: np.ndarray,
        sources: np.ndarray,
        cross: np.ndarray,
        own: np.ndarray,
    ) -> None:
        for targets, unique, scores, scatter in self._regress(cross, own):
            gain = gram(self._whiten(unique, scores))
            values[:, targets] = log_ratio_of_rest(gain, scatter[:, None]).T
