"""Two-dimensional channel layouts: MNE's, and FieldTrip's files and structures."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np

from .._checks import listing
from .matlab import read_structure, strings
from .text import Row, Table, as_number, existing_file, read_table

_NOT_CHANNELS = ("COMNT", "SCALE")
_COLUMNS = ("number", "x", "y", "width", "height", "name")
_HEADINGS = {word: word for word in _COLUMNS[1:]} | dict(label="name")


class Layout(NamedTuple):
    """Names, their (n, 2) positions, and lines to draw around them."""

    names: list[str]
    xy: np.ndarray
    outline: list[np.ndarray]


def read_layout(layout: Any) -> Layout:
    """Return what a Layout, a structure, a .lay file or a .mat file describes."""
    if isinstance(layout, mne.channels.Layout):
        centres = layout.pos[:, :2] + layout.pos[:, 2:] / 2
        return _checked(list(layout.names), centres, [], "The layout")
    if isinstance(layout, Mapping):
        return _from_structure(layout, "The layout")
    if not isinstance(layout, str | os.PathLike):
        raise TypeError(
            "layout must be an mne.channels.Layout, a FieldTrip layout structure, or "
            f"the name of a .lay or .mat file; got {type(layout).__name__}."
        )
    path = existing_file(layout)
    if path.suffix.lower() == ".mat":
        structure = read_structure(path, ("pos", "label"), "FieldTrip layout")
        return _from_structure(structure, str(path))
    return _from_text(path)


def _from_structure(structure: Mapping, where: str) -> Layout:
    if not {"pos", "label"} <= set(structure):
        raise ValueError(
            f"{where} needs the fields 'pos' and 'label'; got "
            f"{listing(list(structure))}."
        )
    lines = structure.get("outline", [])
    lines = (
        [lines] if isinstance(lines, np.ndarray) and lines.dtype != object else lines
    )
    outline = [np.array(line, float) for line in lines if np.shape(line)[1:] == (2,)]
    xy = np.array(structure["pos"], dtype=float, ndmin=2)
    return _checked(strings(structure["label"]), xy, outline, where)


def _from_text(path: Path) -> Layout:
    """Read rows of number, x, y, width, height and name, after any heading."""
    names: list[str] = []
    boxes = []
    is_mne = path.suffix.lower() == ".lout"
    table = read_table(path)
    rows = [(line, list(filter(None, row))) for line, row in _in_usual_order(table)]
    for line, cells in _without_row_numbers(rows):
        cells = cells if len(cells) > 5 else " ".join(cells).split()
        numbers = [as_number(cell) for cell in cells[:5]]
        is_frame = is_mne and not names and len(cells) == 4  # the file's first line
        if len(cells) > 5 and None not in numbers:
            names.append(" ".join(cells[5:]))
            boxes.append(numbers[1:])
        elif not is_frame and (names or sum(n is not None for n in numbers) > 2):
            raise ValueError(
                f"Line {line} of {path} is not 'number x y width height name': "
                f"{' '.join(cells)[:80]!r}. Mend it or start it with #."
            )
    xy, sizes = np.hsplit(np.array(boxes, float).reshape(-1, 4), 2)
    # MNE gives a box's corner, and FieldTrip its centre.
    return _checked(names, xy + is_mne * sizes / 2, [], str(path))


def _in_usual_order(table: Table) -> list[Row]:
    """Arrange the columns by their headings, if these include x, y and the name."""
    for start, (_, cells) in enumerate(table.rows):
        found = {_HEADINGS.get(cell.lower()): i for i, cell in enumerate(cells)}
        body = [row for row in table.rows[start + 1 :] if row[1] != cells]
        if {"x", "y", "name"} <= set(found) and all(
            len(row) == len(cells) for _, row in body
        ):
            return [
                (line, [row[found[key]] if key in found else "0" for key in _COLUMNS])
                for line, row in body
            ]
    return table.rows


def _without_row_numbers(rows: list[Row]) -> list[Row]:
    """Drop the count that R and pandas put before the channels' own numbers."""
    body = [cells for _, cells in rows if as_number(cells[0]) is not None]
    if len(body) < 2 or min(map(len, body)) < 7:
        return rows
    table = np.array([list(map(as_number, cells[:6])) for cells in body], float)
    is_counted = (np.diff(table[:, 0]) == 1).all() and (table[:, 1] % 1 == 0).all()
    if not is_counted or np.isnan(table).any():
        return rows
    return [(line, cells[1:]) for line, cells in rows]


def _checked(
    names: list[str], xy: np.ndarray, outline: list[np.ndarray], where: str
) -> Layout:
    if xy.shape != (len(names), 2):
        raise ValueError(
            f"{where} has {len(names)} names but positions of shape {xy.shape}; it "
            "needs an x and a y for each."
        )
    kept = [i for i, name in enumerate(names) if name.upper() not in _NOT_CHANNELS]
    names, xy = [names[i] for i in kept], xy[kept]
    if not np.isfinite(xy).all(axis=1).any():
        raise ValueError(
            f"{where} holds no channel. A .lay file has a line 'number x y width "
            "height name' for each."
        )
    places = dict(zip(names, xy))
    if moved := [
        name for name, at in zip(names, xy) if (np.abs(places[name] - at) > 0).any()
    ]:
        raise ValueError(f"{where} gives {listing(moved)} two positions; keep one.")
    return Layout(names, xy, outline)
