"""Small tables as people and spreadsheets save them."""

import codecs
import csv
import math
import os
import re
from pathlib import Path
from typing import NamedTuple

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LARGEST_FILE = 2**24
COLOUR = r"#[0-9a-fA-F]{6}(?:[0-9a-fA-F]{2})?"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUOTED_CELL = re.compile(r'(?<![^,;\t\r\n])"[^"]*"(?![^,;\t\r\n])')
# Where a mark is within such text, it is spaces that divide the columns.
_SPACED = {
    ",": r"\d,\d+(?:[eE][-+]?\d+)? +[-+\u2212]?\d|^ *\d+ +[^\W\d]",
    "\t": r"[^\W\d]\S*(?: +\d+){3}",
}

Row = tuple[int, list[str]]


class Table(NamedTuple):
    """Each line's number and cells, and the cells of the last comment above them.

    Unless ``is_spaced``, so that spaces divide them, empty cells are kept.
    """

    rows: list[Row]
    is_spaced: bool
    comment: list[str]


def existing_file(fname: str | os.PathLike) -> Path:
    """Return the path of a file that exists."""
    if not isinstance(fname, str | os.PathLike):
        raise TypeError(f"Expected the name of a file; got {type(fname).__name__}.")
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}; check the name.")
    return path


def read_text(path: Path) -> str:
    """Decode by the byte-order mark, else as UTF-8 or -16, else as Windows-1252."""
    if path.stat().st_size > _LARGEST_FILE:
        raise ValueError(f"{path} is too large to be a table of names; check the name.")
    content = path.read_bytes()
    encodings = [name for mark, name in _MARKS.items() if content.startswith(mark)][:1]
    if not encodings and content.count(0) > len(content) // 4:
        encodings = [
            "utf-16-le"
            if content[1::2].count(0) > content[::2].count(0)
            else "utf-16-be"
        ]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding).rstrip("\0\x1a")
        except UnicodeDecodeError:
            continue
        # Western words have no run of accents; other code pages and UTF-8 read so do.
        if encoding == "cp1252" and re.search(r"[^\0-\x7f]{3}|[ÂÃ][\x80-\xbf]", text):
            break
        if "\0" not in text:
            return text.replace("\ufeff", "")
    raise ValueError(
        f"{path} is not a text file in UTF-8, UTF-16 or Windows-1252. Save the table "
        "as UTF-8 text or CSV."
    )


def read_table(path: Path) -> Table:
    """Read a table without its blank lines and comments.

    The separator is a tab, semicolon, bar or comma if it sets a number apart on most
    lines, and otherwise spaces.
    """
    text = read_text(path).replace("\xa0", " ")
    # A spreadsheet's cell may hold a line break.
    text = _QUOTED_CELL.sub(lambda cell: re.sub(r"\s*[\r\n]\s*", " ", cell[0]), text)
    lines = {
        number: line.strip(" ")
        for number, line in enumerate(re.split("\r\n|\r|\n", text), 1)
        if line.strip().strip(' \t;,|"') and not re.match('"?sep=.', line)
    }
    comments = {n for n, line in lines.items() if re.match(r'\s*"?[#%]', line)}
    coloured = {n for n in comments if re.match(rf'\s*"?{COLOUR}\b', lines[n])}
    if len(coloured) > len(lines) - len(comments):  # a first column of colours
        comments -= coloured
    kept = {number: line for number, line in lines.items() if number not in comments}
    mark = next((m for m in "\t;|," if _separates(m, list(kept.values()))), " ")
    try:
        rows = [(number, _cells(line, mark)) for number, line in kept.items()]
        above = [lines[n] for n in sorted(comments) if n < min(kept, default=0)]
        comment = _cells(above[-1].strip().lstrip("#%"), mark) if above else []
    except csv.Error as error:
        raise ValueError(f"{path} cannot be read as a table: {error}.") from None
    if mark == ",":
        rows = _with_commas_in_text(rows, kept)
    return Table([row for row in rows if any(row[1])], mark == " ", comment)


def _separates(mark: str, lines: list[str]) -> bool:
    numeric = [line for line in lines if re.search(r"\d", line)] or lines
    count = sum(
        mark in line.strip()
        and any(as_number(cell.strip(' "\t')) is not None for cell in line.split(mark))
        and not (mark in _SPACED and re.search(_SPACED[mark], re.sub('".*"', "", line)))
        for line in numeric
    )
    return 2 * count >= max(len(numeric), 1) + (len(numeric) > 2)


def _cells(line: str, mark: str) -> list[str]:
    line = line.replace("\t", " ") if mark == " " else line
    cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip() or mark != " "]


def _with_commas_in_text(rows: list[Row], lines: dict[int, str]) -> list[Row]:
    """Mend rows that are too wide as they hold text such as "gyrus, pars orbitalis"."""
    numeric = [cells for _, cells in rows if any(map(as_number, cells))]
    narrowest = min(map(len, numeric), default=0)
    headings = [len(cells) for _, cells in rows[: len(rows) - len(numeric)]][-1:]
    mended = []
    for number, cells in rows:
        line, joined = lines[number], cells[:1]
        for cell in cells[1:]:
            is_text = all(c and as_number(c) is None for c in (joined[-1], cell))
            if is_text and f"{joined[-1]}, {cell}" in line:
                joined[-1] += f", {cell}"
            else:
                joined.append(cell)
        is_tight = re.search(r",\S", line)  # so ", " is not how it divides columns
        fits = len(joined) in [narrowest, *(headings if is_tight else [])]
        mended.append(
            (number, joined if fits and any(map(as_number, cells)) else cells)
        )
    return mended


def as_number(cell: str) -> float | None:
    """Return a cell's value, with a decimal point or comma; None if it is no number."""
    text = cell.replace("\u2212", "-").replace(",", ".")
    is_number = re.fullmatch(_NUMBER, text) and math.isfinite(float(text))
    return float(text) if is_number else None
