"""Where an image of a subject lies in FreeSurfer's surface coordinates."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from nibabel import MGHImage

# FreeSurfer's cube is 256 mm wide, or a little less at high resolution. A smaller one
# has been cropped, and its centre is no longer the origin.
_LEAST_WIDTH = 220.0
_LIA = np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


def surface_to_scanner(image: "MGHImage") -> np.ndarray:
    """Return the transform, in millimetres, that the subject's T1.mgz defines."""
    header = image.header
    return header.get_vox2ras() @ np.linalg.inv(header.get_vox2ras_tkr())


def implied_surface_to_scanner(
    affine: np.ndarray, shape: tuple[int, ...]
) -> np.ndarray | None:
    """Return that transform if the image is FreeSurfer's whole cube, in any order."""
    size = np.linalg.norm(affine[:3, 0])
    axes = _LIA.T @ affine[:3, :3] / size
    is_upright = np.allclose(np.abs(axes).max(axis=0), 1, atol=1e-4)
    if not is_upright or len(set(shape)) > 1 or size * shape[0] < _LEAST_WIDTH:
        return None
    # The origin is voxel n / 2 of FreeSurfer's order, one less along a reversed axis.
    centre = shape[0] / 2 - (axes.sum(axis=0) < 0)
    transform = np.eye(4)
    transform[:3, 3] = affine[:3] @ [*centre, 1]
    return transform
