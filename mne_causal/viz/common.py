"""What all figures share: axes, text, colours and limits."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

# Distinguishable with the common colour-vision deficiencies (Okabe and Ito).
BLUE, ORANGE, GREEN, PINK = "#0072B2", "#D55E00", "#009E73", "#CC79A7"


def literal(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def make_axes(
    axes: Any, shape: tuple[int, int], size: tuple[float, float], **options: Any
) -> tuple[Any, np.ndarray]:
    """Return the figure and a grid of axes, made here or given by the user."""
    if axes is None:
        return plt.subplots(
            *shape, figsize=size, squeeze=False, layout="constrained", **options
        )
    grid = np.array(axes, dtype=object).ravel()
    if grid.size != shape[0] * shape[1] or not all(isinstance(a, Axes) for a in grid):
        raise ValueError(
            f"axes must be {shape[0]} x {shape[1]} matplotlib Axes for this figure; "
            f"got {grid.size} item(s)."
        )
    return grid[0].figure, grid.reshape(shape)


def limits(
    values: np.ndarray, vlim: Any, from_zero: bool = True
) -> tuple[float, float]:
    """Fill in the limits that ``vlim`` leaves open; signed values centre on zero."""
    if np.shape(vlim) != (2,):
        raise ValueError(
            f"vlim must be (low, high), each a number or None; got {vlim}."
        )
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    if from_zero:
        high = max(high, -low) or 1.0
        low = -high if low < 0 else 0.0
    return (
        float(low if vlim[0] is None else vlim[0]),
        float(high if vlim[1] is None else vlim[1]),
    )


def colour_map(low: float) -> Any:
    """Return a sequential map, or a diverging one for signed values; NaN is grey."""
    return plt.get_cmap("RdBu_r" if low < 0 else "viridis").with_extremes(bad="0.85")


def finish(figure: Any, show: bool) -> Any:
    """Show the figure if asked and if the back end can, and return it."""
    if show and plt.get_backend().lower() not in ("agg", "pdf", "ps", "svg"):
        plt.show()
    return figure


def pop_up(figure: Any) -> None:
    """Show a figure that a click has made, without blocking the running event loop."""
    if (
        figure.canvas.required_interactive_framework
        or "ipympl" in type(figure.canvas).__module__
    ):
        figure.show()
