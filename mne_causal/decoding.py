"""Directed connectivity as features for scikit-learn."""

from typing import Any

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ._checks import check_option, check_positive
from ._docs import fill_doc
from ._log import Log
from .measures.frequencies import band_weights, check_bands
from .measures.table import MEASURES, check_method
from .models.api import select_order
from .mvar.estimator_table import check_estimator
from .mvar.order import CRITERIA
from .signals.extract import take_signals
from .spectral.api import compute_connectivity

__all__ = ["ConnectivityFeatures"]


@fill_doc
class ConnectivityFeatures(TransformerMixin, BaseEstimator):
    """Turn each epoch into a measure for every ordered pair and band.

    Each epoch has its own fit, so nothing passes between training and test data. Only
    the channels and the order are learned. A link that an epoch does not determine, as
    of a flat channel, is 0.

    Parameters
    ----------
    method : str
        A measure of :func:`~mne_causal.compute_connectivity`.
    %(bands)s
    order : int | "aic" | "bic" | "hq" | "fpe"
        The number of lags, or the criterion that chooses it from all training epochs,
        up to what one epoch can support.
    estimator : "ols" | "yule_walker" | "ridge" | "wilson"
        How each epoch is fitted.
    sfreq : float | None
        The sampling rate in hertz, which arrays need.
    picks : str | array-like | slice | None
        The channels; by default the good data channels.
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    ch_names_ : list of str
        The channels used.
    order_ : int
        The order used.

    Examples
    --------
    >>> import mne
    >>> import mne_causal as mc
    >>> raw = mc.simulation.simulate_neural_mass(40, rng=0)
    >>> epochs = mne.make_fixed_length_epochs(raw, 4.0)
    >>> features = mc.decoding.ConnectivityFeatures("gpdc", order=3)
    >>> features.fit_transform(epochs).shape
    (10, 12)
    >>> features.get_feature_names_out()[0]
    'P1 → P2 theta'
    """

    def __init__(
        self,
        method: str = "dtf",
        bands: dict[str, tuple[float, float]] | None = None,
        *,
        order: int | str = "bic",
        estimator: str = "ols",
        sfreq: float | None = None,
        picks: Any = None,
        n_jobs: int | None = None,
        verbose: bool | str | int | None = None,
    ) -> None:
        self.method, self.bands, self.order = method, bands, order
        self.estimator, self.sfreq, self.picks = estimator, sfreq, picks
        self.n_jobs, self.verbose = n_jobs, verbose

    def fit(self, X: Any, y: Any = None) -> "ConnectivityFeatures":
        """Settle the channels and the order.

        Parameters
        ----------
        X : Epochs | list | array, shape (n_epochs, n_channels, n_times)
            The training epochs.
        y : array | None
            Not used.

        Returns
        -------
        ConnectivityFeatures
            Itself.
        """
        check_method(self.method)
        check_estimator(
            self.estimator, lambda row: row.directed and not row.tracks_time
        )
        trials = self._trials(X)
        signals = take_signals(trials, Log(), self.picks)
        self.ch_names_, self.sfreq_ = signals.channels.names, signals.sfreq
        self.bands_, self.order_ = check_bands(self.bands, self.sfreq_), self.order
        if isinstance(self.order, str):
            check_option("order, unless an integer,", self.order, CRITERIA)
            length = min(stop - start for start, stop in signals.bounds)
            most = min(3 * np.sqrt(length) / len(self.ch_names_), length / 10, 30)
            curves = select_order(
                trials, max(int(most), 1), picks=self.picks, verbose="error"
            )
            self.order_ = curves.best[self.order]
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Compute the features.

        Parameters
        ----------
        X : Epochs | list | array, shape (n_epochs, n_channels, n_times)
            Epochs of the same channels and rate.

        Returns
        -------
        ndarray, shape (n_epochs, n_features)
            By source, then target, then band.
        """
        check_is_fitted(self)
        freqs, weights = band_weights(self.bands_)
        con = compute_connectivity(
            self._trials(X),
            self.method,
            order=self.order_,
            freqs=freqs,
            estimator=self.estimator,
            per_trial=True,
            picks=self.ch_names_,
            n_jobs=self.n_jobs,
            verbose=self.verbose,
        )
        if not np.isclose(con.sfreq, self.sfreq_, rtol=1e-6, atol=0):
            raise ValueError(
                f"The features were fitted at {self.sfreq_:g} Hz; got {con.sfreq:g} Hz."
            )
        links = con.get_data()[self._pairs()]
        values = np.einsum("lft,fb->tlb", links, weights)
        return np.nan_to_num(values.reshape(len(values), -1))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the features' names, such as ``"Oz → Pz alpha"``.

        Parameters
        ----------
        input_features : None
            Not used.

        Returns
        -------
        ndarray of str
            One for each column of :meth:`transform`.
        """
        check_is_fitted(self)
        names, sign = self.ch_names_, "→" if MEASURES[self.method].is_directed else "–"
        links = [f"{names[a]} {sign} {names[b]}" for a, b in zip(*self._pairs())]
        return np.array(
            [f"{link} {band}" for link in links for band in self.bands_], object
        )

    def _pairs(self) -> tuple[np.ndarray, ...]:
        links = ~np.eye(len(self.ch_names_), dtype=bool)
        return np.nonzero(
            links if MEASURES[self.method].is_directed else np.triu(links)
        )

    def _trials(self, X: Any) -> Any:
        if not isinstance(X, np.ndarray):
            return X if hasattr(X, "info") else list(X)
        if X.ndim != 3 or self.sfreq is None:
            raise ValueError(
                "An array needs sfreq and the shape (n_epochs, n_channels, n_times); "
                f"got sfreq={self.sfreq} and {X.shape}."
            )
        sfreq = check_positive("sfreq", self.sfreq, "hertz")
        return mne.EpochsArray(
            X, mne.create_info(X.shape[1], sfreq, "eeg"), verbose=False
        )
