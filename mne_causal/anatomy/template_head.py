"""The scalp and skull of fsaverage, from the files that come with MNE.

Positions are in metres in fsaverage's MRI coordinates, which are those of MNI space.
"""

import contextlib
import copy
import functools
import os
import uuid
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from mne.io.constants import FIFF

CENTRE = np.array([0.0, -0.02, 0.01])  # from here, each surface is met once by any ray
_N_VERTICES = 512  # 1020 triangles; the time to solve grows with the square of this
_THICKEST_SKULL = 0.007  # below the brain, halfway to the skin would be the whole neck
_CONDUCTIVITIES = (0.3, 0.006, 0.3)  # MNE's defaults for brain, skull and scalp, in S/m
_CACHE_NAME = "template-1-bem-sol.fif"  # numbered anew whenever the model changes


class Shell(NamedTuple):
    """A closed surface around ``CENTRE``."""

    points: np.ndarray
    triangles: np.ndarray

    def radii(self, directions: np.ndarray) -> np.ndarray:
        """Return how far from the centre the surface lies along unit ``directions``."""
        corners = self.points[self.triangles] - CENTRE
        to_corner_weights = np.linalg.inv(corners).transpose(1, 2, 0).reshape(3, -1)
        radii = np.empty(len(directions))
        for first in range(0, len(directions), 64):
            weights = directions[first : first + 64] @ to_corner_weights
            weights = weights.reshape(len(weights), 3, -1)
            sums = weights.sum(axis=1)
            is_hit = (weights.min(axis=1) >= -1e-9) & (sums > 0)
            radii[first : first + 64] = 1 / np.where(is_hit, sums, 0).max(axis=1)
        return radii

    def project(self, points: np.ndarray) -> np.ndarray:
        """Move points onto the surface, along the rays from the centre."""
        directions = unit(points - CENTRE)
        return CENTRE + self.radii(directions)[:, None] * directions

    def height(self, points: np.ndarray) -> np.ndarray:
        """Return how far outside the surface points lie; negative within."""
        away = points - CENTRE + 1e-12
        return np.linalg.norm(away, axis=1) - self.radii(unit(away))


def unit(vectors: np.ndarray) -> np.ndarray:
    """Scale the rows to a length of one."""
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _shipped(name: str) -> Path:
    return Path(
        str(resources.files("mne") / "data" / "fsaverage" / f"fsaverage-{name}")
    )


@functools.cache
def mri_to_head() -> np.ndarray:
    """Return the transform into the template's own head coordinates."""
    return np.linalg.inv(mne.read_trans(_shipped("trans.fif"), verbose=False)["trans"])


def template_fiducials() -> np.ndarray:
    """Return the left preauricular point, the nasion and the right one."""
    points, _ = mne.io.read_fiducials(_shipped("fiducials.fif"), verbose=False)
    return np.array([point["r"] for point in points], float)


@functools.cache
def shells() -> dict[str, Shell]:
    """Return the "scalp", the "outer skull" and the "inner skull".

    MNE ships no outer skull, so it is put halfway between the other two.
    """
    from scipy.spatial import ConvexHull

    turns = np.arange(_N_VERTICES)
    z = 1 - (2 * turns + 1) / _N_VERTICES
    angles, ring = turns * np.pi * (3 - 5**0.5), np.sqrt(1 - z**2)
    directions = np.c_[ring * np.cos(angles), ring * np.sin(angles), z]
    triangles = ConvexHull(directions).simplices
    inward = np.linalg.det(directions[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]

    def radii(name: str) -> np.ndarray:
        (surface,) = mne.read_bem_surfaces(_shipped(name), verbose=False)
        return Shell(surface["rr"], surface["tris"]).radii(directions)

    scalp, inner = radii("head.fif"), radii("inner_skull-bem.fif")
    outer = inner + np.minimum((scalp - inner) / 2, _THICKEST_SKULL)
    return {
        name: Shell(CENTRE + radius[:, None] * directions, triangles)
        for name, radius in zip(
            ("scalp", "outer skull", "inner skull"), (scalp, outer, inner)
        )
    }


def _solve(n_layers: int) -> mne.bem.ConductorModel:
    kinds = (
        FIFF.FIFFV_BEM_SURF_ID_HEAD,
        FIFF.FIFFV_BEM_SURF_ID_SKULL,
        FIFF.FIFFV_BEM_SURF_ID_BRAIN,
    )
    surfaces = [
        mne.surface.complete_surface_info(
            dict(
                id=kind,
                sigma=sigma,
                coord_frame=FIFF.FIFFV_COORD_MRI,
                rr=shell.points.copy(),
                tris=shell.triangles.copy(),
            ),
            verbose=False,
        )
        for kind, sigma, shell in zip(kinds, _CONDUCTIVITIES, shells().values())
    ]
    return mne.make_bem_solution(surfaces[-n_layers:], verbose=False)


def cache_folder() -> Path:
    """Return where the solved model is kept between runs."""
    if folder := os.environ.get("MNE_CAUSAL_CACHE"):
        return Path(folder).expanduser()
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or Path.home() / ".cache") / "mne_causal"


@functools.cache
def _three_layers() -> mne.bem.ConductorModel:
    """Read the solved model, or solve and keep it. Any trouble only costs the time."""
    with contextlib.suppress(Exception):  # MNE raises many kinds for a damaged file
        solved = mne.read_bem_solution(cache_folder() / _CACHE_NAME, verbose="error")
        if np.allclose(solved["surfs"][0]["rr"], shells()["scalp"].points, atol=1e-6):
            return solved
    solved = _solve(3)
    with contextlib.suppress(OSError, RuntimeError):
        folder = cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        temporary = folder / f".{uuid.uuid4().hex}-bem-sol.fif"
        try:
            mne.write_bem_solution(temporary, solved, verbose=False)
            # Read back, so that the first run has the same rounding as later ones.
            solved = mne.read_bem_solution(temporary, verbose=False)
            os.replace(temporary, folder / _CACHE_NAME)
        finally:
            temporary.unlink(missing_ok=True)
    return solved


def conductor(scale: float, with_scalp: bool) -> mne.bem.ConductorModel:
    """Return the boundary element model of a head ``scale`` times the template's size.

    The solution rests on solid angles alone, so one serves every size.
    """
    model = copy.copy(_three_layers() if with_scalp else _solve(1))
    model["surfs"] = [
        mne.surface.complete_surface_info(
            {key: surface[key] for key in ("id", "sigma", "coord_frame", "tris")}
            | dict(rr=scale * surface["rr"]),
            verbose=False,
        )
        for surface in model["surfs"]
    ]
    return model
