"""What a model implies for some of its channels, or for reversed time."""

import contextlib
import warnings

import numpy as np
from scipy import linalg

from .._checks import NotConverged
from .dynamics import autocovariance, companion
from .estimators import levinson_wiggins_robinson, stack
from .process import Process


class Reduced:
    """The best prediction of the other channels when ``hidden`` ones are not seen.

    Only the hidden channels' lags are unknown, so a Kalman filter of that size does it:
    one Riccati equation of order x hidden channels.

    Parameters
    ----------
    process : Process
        The full model.
    hidden : ndarray
        The channels to leave out.
    """

    def __init__(self, process: Process, hidden: np.ndarray) -> None:
        coef, cov = process.coef, process.noise_cov
        self.kept = kept = np.setdiff1d(np.arange(len(cov)), hidden)
        self.full_cov = self.noise_cov = cov[np.ix_(kept, kept)]
        if not len(hidden):
            return
        self.transition = companion(coef[:, hidden][..., hidden])
        self.observation = stack(coef[:, kept][..., hidden])
        first = np.eye(len(self.transition), len(hidden))
        self.cross_cov = first @ cov[np.ix_(hidden, kept)]
        state_cov = self._solve(first @ cov[np.ix_(hidden, hidden)] @ first.T)
        spread = state_cov @ self.observation.T
        self.noise_cov = self.full_cov + self.observation @ spread
        self.gain = np.linalg.solve(
            self.noise_cov, (self.transition @ spread + self.cross_cov).T
        ).T

    def _solve(self, state_noise: np.ndarray) -> np.ndarray:
        """Solve the Riccati equation, with the observations cut to the state's size."""
        variances, axes = np.linalg.eigh(self.full_cov)
        whitener = (axes / np.sqrt(np.maximum(variances, 1e-16 * variances[-1]))).T
        observation, cross = whitener @ self.observation, self.cross_cov @ whitener.T
        seen = np.linalg.qr(observation).R
        noise = state_noise - cross @ cross.T
        transition = (self.transition - cross @ observation).T
        equation = transition, seen.T, (noise + noise.T) / 2, np.eye(len(seen))
        # SciPy's balancing now and then spoils a sound equation with tiny entries.
        for balanced in (True, False):
            # LinAlgError is a ValueError.
            with warnings.catch_warnings(), contextlib.suppress(ValueError):
                warnings.simplefilter("ignore", RuntimeWarning)
                return linalg.solve_discrete_are(*equation, balanced=balanced)
        raise NotConverged(
            "The model's Granger causality is undefined or lost in rounding, as for an "
            "unstable model or narrowly filtered data. Use a lower order, broadband "
            "data, or estimator='yule_walker'."
        )

    def granger_spectrum(self, freqs: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Return conditional Granger causality to (target, member) channels by freq.

        It compares the reduced model's innovation, of covariance W, with its part that
        comes from the target's own noise, of covariance V (Geweke, 1984). With Q(f)
        the cross-spectrum of the two, the value is ``ln(det W det V / |det Q|^2)``.
        ``freqs`` are in cycles per sample.
        """
        rows = np.searchsorted(self.kept, targets)
        closed_loop = self.transition - self.gain @ self.observation
        z = np.exp(2j * np.pi * freqs)[:, None, None]
        drive = (self.cross_cov - self.gain @ self.full_cov)[:, rows.ravel()]
        states = np.linalg.solve(z * np.eye(len(closed_loop)) - closed_loop, drive)
        states = states.reshape(len(freqs), -1, *rows.shape)
        w, v = (
            cov[rows[:, :, None], rows[:, None]]
            for cov in (self.noise_cov, self.full_cov)
        )
        own = v + np.einsum("tis,fstj->ftij", self.observation[rows], states)
        return np.maximum(_log_det(w) + _log_det(v) - 2 * _log_det(own), 0).T


def _log_det(matrices: np.ndarray) -> np.ndarray:
    if matrices.shape[-1] == 1:
        return np.log(np.abs(matrices[..., 0, 0]))
    return np.linalg.slogdet(matrices)[1]


def reversed_process(process: Process) -> Process:
    """Return the model of the same signals played backwards."""
    autocov = autocovariance(process.coef, process.noise_cov, len(process.coef))
    if autocov is None:
        raise NotConverged(
            "An unstable model has no time-reversed counterpart. Pass the data "
            "instead, or fit with estimator='yule_walker'."
        )
    *_, (coef, noise_cov) = levinson_wiggins_robinson(autocov.transpose(0, 2, 1))
    return Process(coef, noise_cov, process.std)
