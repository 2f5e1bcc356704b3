"""Grids of sources without an MRI, which MNE takes for loose points, as volumes."""

from typing import TYPE_CHECKING

import mne
import numpy as np
from mne.transforms import Transform, apply_trans

if TYPE_CHECKING:
    from nibabel import Nifti1Image

_ROUNDING = 1e-5  # metres; files hold positions in single precision


def as_volume_space(src: mne.SourceSpaces) -> mne.SourceSpaces:
    """Return a copy of a regular grid that stands in for its own MRI."""
    src = src.copy()
    grid = src[0]
    if grid.get("src_mri_t") is None:  # which a file does not keep
        grid["shape"], to_points = _lattice(grid["rr"])
        grid["src_mri_t"] = Transform("mri_voxel", "mri", to_points)
    grid.update(
        dict(zip(("mri_width", "mri_height", "mri_depth"), grid["shape"])),
        type="vol",
        vox_mri_t=grid["src_mri_t"].copy(),
        mri_ras_t=Transform("mri", "ras"),
        interpolator=None,
    )
    return src


def _lattice(points: np.ndarray) -> tuple[tuple[int, ...], np.ndarray]:
    """Return the shape and affine of points that are listed with x running fastest."""
    shape, affine, along = [], np.eye(4), points
    affine[:3, 3] = points[0]
    for axis in range(3):
        affine[:3, axis] = along[min(1, len(along) - 1)] - along[0]
        turns = np.abs(np.diff(along, axis=0) - affine[:3, axis]).max(1) > _ROUNDING
        shape.append(int(np.append(turns, True).argmax()) + 1)
        along = along[:: shape[-1]]
    if min(shape) > 1 and np.prod(shape) == len(points):
        voxels = np.transpose(np.unravel_index(range(len(points)), shape, order="F"))
        if np.allclose(apply_trans(affine, voxels), points, atol=10 * _ROUNDING):
            return tuple(shape), affine
    raise ValueError(
        "The points of this source space are not a regular grid, so they make no "
        "image. Give setup_volume_source_space a spacing as pos."
    )


class GridSourceEstimate(mne.VolSourceEstimate):
    """A volume source estimate that also makes an image where there is no MRI."""

    def as_volume(
        self,
        src: mne.SourceSpaces,
        dest: str = "mri",
        mri_resolution: bool = False,
        format: str = "nifti1",
    ) -> "Nifti1Image":
        """Export as :meth:`mne.VolSourceEstimate.as_volume` does."""
        if isinstance(src, mne.SourceSpaces) and src.kind == "discrete":
            src = as_volume_space(src)
        return super().as_volume(src, dest, mri_resolution, format)
