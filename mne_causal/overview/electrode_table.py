"""Tables of electrode positions, as digitisers, people and spreadsheets save them."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..io.text import as_number, read_table

_CARTESIAN = ("name", "x", "y", "z")
# The columns that MNE expects of each ending. Headings take precedence.
TABLE_COLUMNS = {
    **dict.fromkeys([".csv", ".tsv", ".sfp"], _CARTESIAN),
    **dict.fromkeys([".loc", ".locs", ".eloc"], ("number", "theta", "radius", "name")),
    ".xyz": ("number", "x", "y", "z", "name"),
    ".txt": ("name", "theta", "phi"),
}
_COORDINATES = (("x", "y", "z"), ("theta", "phi"), ("theta", "radius"))
_NAME_HEADINGS = ("name", "label", "labels", "site", "electrode", "channel", "ch")
# What was meant as a number, such as "(18)" or "18-", unlike a title or "n/a".
_NUMERIC = re.compile(r"\W*\d")

Row = tuple[int, list[str]]


class Table(NamedTuple):
    """The electrodes that have a position, and its (electrode, column) values."""

    names: list[str]
    columns: tuple[str, ...]
    values: np.ndarray


def read_electrode_table(path: Path) -> Table:
    """Read names with x, y and z, or with two polar coordinates."""
    rows = read_table(path).rows
    headings, rows = _find_headings(rows, TABLE_COLUMNS[path.suffix.lower()])
    columns = next(c for c in _COORDINATES if set(c) <= set(headings))
    found: list[tuple[str, list[float]]] = []
    for number, cells in rows:
        if len(cells) > len(headings) and headings[0] == "name":
            cells = _with_whole_name(cells)
        elif headings[-1] == "name":
            cells = [*cells[: len(headings) - 1], " ".join(cells[len(headings) - 1 :])]
        row = dict(zip(headings, cells))
        name, texts = row.get("name", "").strip(), [row.get(c, "") for c in columns]
        values = [value for value in map(as_number, texts) if value is not None]
        if len(values) == len(columns) and name:
            found.append((name, values))
        elif (found or len(cells) > len(columns)) and any(map(_NUMERIC.match, texts)):
            raise ValueError(
                f"Line {number} of {path} should hold a name and its "
                f"{', '.join(columns)}; got {' '.join(cells).strip()!r}. Correct or "
                "remove it."
            )
    if not found:
        raise ValueError(
            f"Cannot read {path} as electrode positions. Give it the columns "
            f"{', '.join(TABLE_COLUMNS[path.suffix.lower()])}."
        )
    _require_one_position_each(found, path)
    return Table([name for name, _ in found], columns, np.array([v for _, v in found]))


def _find_headings(
    rows: list[Row], usual: tuple[str, ...]
) -> tuple[list[str], list[Row]]:
    """Return what each column holds, and the rows below any headings."""
    for index, (_, cells) in enumerate(rows):
        words = [_heading(cell) for cell in cells]
        if not any(set(columns) <= set(words) for columns in _COORDINATES):
            continue
        below = rows[index + 1 :]
        if below and len(below[0][1]) == len(words) + 1 and not _has_name(words):
            words.insert(0, "")  # as R writes row names
        named = [words.index(word) for word in _NAME_HEADINGS if word in words]
        free = [i for i, word in enumerate(words) if word not in sum(_COORDINATES, ())]
        if named or free:
            words[(named or free)[0]] = "name"
            return words, below
    filled = [(number, list(filter(None, cells))) for number, cells in rows]
    if "phi" in usual and filled and sum(map(_is_number, filled[-1][1][1:])) == 3:
        usual = _CARTESIAN  # which is what a spreadsheet's text file holds
    return list(usual), filled


def _heading(cell: str) -> str:
    """Reduce headings such as "X (mm)", "pos_x" and "ch_name" to one word."""
    words = re.findall("[a-z]+", cell.lower())
    known = [w for w in words if w in ("name", *sum(_COORDINATES, ()))]
    return known[0] if len(known) == 1 else " ".join(words)


def _has_name(words: list[str]) -> bool:
    return any(word in _NAME_HEADINGS for word in words)


def _is_number(cell: str) -> bool:
    return as_number(cell) is not None


def _with_whole_name(cells: list[str]) -> list[str]:
    """Join a name such as "EEG Fz", which the spaces between columns have split."""
    count = next((i for i, cell in enumerate(cells) if i and _is_number(cell)), 1)
    return [" ".join(cells[:count]), *cells[count:]]


def _require_one_position_each(
    found: list[tuple[str, list[float]]], path: Path
) -> None:
    first: dict[str, list[float]] = {}
    for name, values in found:
        if first.setdefault(name, values) != values and name != "headshape":
            raise ValueError(f"{path} gives {name!r} two positions. Remove one.")
