"""nilearn's glass brain, as lines in metres."""

import functools
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D


class Sketch(NamedTuple):
    """The lines of one view, and the width of each."""

    paths: list[Path]
    widths: list[float]


@functools.cache
def sketch(depth: int) -> Sketch:
    """Return the view along the axis ``depth`` of MNI space."""
    from nilearn.plotting.glass_brain import plot_brain_schematics

    ax = Figure().add_subplot(facecolor="white")
    plot_brain_schematics(ax, "xyz"[depth])
    to_metres = Affine2D().scale(1e-3)
    paths = [
        patch.get_path().transformed(patch.get_transform() - ax.transData + to_metres)
        for patch in ax.patches
    ]
    return Sketch(paths, [patch.get_linewidth() for patch in ax.patches])


def draw_sketch(ax: Axes, depth: int) -> None:
    """Draw it in grey, so that links stand out."""
    paths, widths = sketch(depth)
    lines = PathCollection(
        paths,
        facecolors="none",
        edgecolors=[
            "0.45" if width > 0.75 * max(widths) else "0.75" for width in widths
        ],
        linewidths=[0.6 * width for width in widths],
        zorder=1,
        gid="glass brain",
    )
    lines.set_transform(ax.transData)
    ax.add_collection(lines, autolim=False)
