"""The principal components of all voxels and orientations of a region."""

import numpy as np

_NEGLIGIBLE = 1e-6  # of the first component's variance


def principal_filters(
    weights: np.ndarray, gain: np.ndarray, cov: np.ndarray, n_components: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the (component, sensor) filters, and the field that each passes best.

    ``weights`` and ``gain`` are the region's [voxel, orientation, sensor] filters and
    lead fields. A component is scaled to pass the dipole that it sees best with a gain
    of one. Its sign makes the gain positive along the axis that it sees best over the
    region, so that it is the same in recordings of the same source.
    """
    scales = np.sqrt(np.diag(cov))
    rows = np.linalg.qr(weights.reshape(-1, len(cov)) * scales).R / scales
    variances, axes = np.linalg.eigh(rows @ cov @ rows.T)
    count = min(n_components, int((variances > _NEGLIGIBLE * variances[-1]).sum()))
    filters = axes[:, ::-1][:, :count].T @ rows
    fields = np.empty_like(filters)
    for own, field in zip(filters, fields):
        passed = gain @ own
        total = passed.sum(axis=0)
        best = np.linalg.norm(passed, axis=1).argmax()
        factor = np.copysign(
            1 / np.linalg.norm(passed[best]), total[np.abs(total).argmax()]
        )
        own *= factor
        field[:] = factor * passed[best] @ gain[best]
    return filters, fields
