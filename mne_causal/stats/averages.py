"""Averages that skip missing values."""

import numpy as np


def mean_of_finite(values: np.ndarray, axis: int) -> np.ndarray:
    """Average, skipping NaN and giving NaN silently where there is nothing else."""
    count = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count, count, np.nan)
