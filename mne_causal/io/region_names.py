"""The regions' names within the rows of an atlas's table."""

import re

from .headings import OTHER_NAME, PLAIN_LABEL, PLAIN_NAME, name_rank
from .text import COLOUR, as_number

_SIDES = {"l", "r", "lh", "rh", "left", "right"}
# Quotes, or other signs in place of spaces, show where a name ends.
_UNSPACED = re.compile(r"[ _]|-.*-|^(Left|Right)-")
# A number after one of these words is part of the name.
_NUMBERED = re.compile(
    r"(area|ba|brodmann|lobule|vermis|crus|cerebell?um|layer|network|component|"
    r"cluster|parcel|region|roi|label)",
    re.IGNORECASE,
)


def _is_text(cell: str) -> bool:
    return bool(cell) and as_number(cell) is None and not re.fullmatch(COLOUR, cell)


def names_in_columns(body: list[list[str]], heading: list[str]) -> list[str]:
    """Take the column that is headed as the names, or else the fullest of text."""
    columns = list(zip(*body))
    ranks = list(map(name_rank, heading)) or [0] * len(columns)
    distinct = {
        index: len(set(column))
        for index, column in enumerate(columns)
        if 2 * sum(map(_is_text, column)) > len(column) and ranks[index] >= 0
    }
    if not distinct:
        return [""] * len(body)
    most = max(distinct.values())
    # Columns such as atlas_name and network_name repeat what many regions share.
    texts = [i for i in distinct if ranks[i] != OTHER_NAME or distinct[i] == most]
    texts = [i for i in texts if ranks[i] == PLAIN_NAME] or texts
    if most < len(body) and len(texts) > 1:  # such as a structure and its side
        return [" ".join(filter(None, (row[i] for i in texts))) for row in body]
    best = max(
        texts,
        key=lambda i: (
            ranks[i] >= PLAIN_LABEL and 2 * distinct[i] >= most,
            distinct[i] > 1 and ranks[i],
            distinct[i],
            len("".join(columns[i])),
        ),
    )
    return list(columns[best])


def names_among_words(body: list[list[str]]) -> list[str]:
    """Take the names from rows that spaces divide, without the code's column."""
    rows = [[cell for cell in row if not re.fullmatch(COLOUR, cell)] for row in body]
    named = [row for row in rows if any(map(_is_text, row))]
    before = min((_numbers_at_start(row) for row in named), default=0)
    after = min((_numbers_at_start(row[::-1]) for row in named), default=0)
    if after and _end_in_numbers(named, after):
        after -= 1
    return join_words(
        [row[before : len(row) - after] * any(map(_is_text, row)) for row in rows]
    )


def _numbers_at_start(row: list[str]) -> int:
    return next(index for index, cell in enumerate(row) if _is_text(cell))


def _end_in_numbers(rows: list[list[str]], after: int) -> bool:
    """Tell whether the first of the numbers that end every row belongs to the name."""
    is_colour = after == 3 or (after == 4 and len({row[-1] for row in rows}) == 1)
    if is_colour or not all(re.fullmatch(r"\d{1,3}", row[-after]) for row in rows):
        return False
    stems = [tuple(filter(_is_text, row[:-after])) for row in rows]
    n_numbered = sum(bool(_NUMBERED.fullmatch(stem[-1])) for stem in stems)
    return 2 * n_numbered > len(rows) or 2 * len(set(stems)) <= len(rows)


def join_words(rows: list[list[str]]) -> list[str]:
    """Join each row's words, unless they are columns, such as an acronym and a name."""
    if len({len(row) for row in rows}) == 1 and len(rows[0]) > 1:
        columns = list(zip(*rows))
        names = names_in_columns(rows, [])
        n_marked = sum(bool(_UNSPACED.search(name)) for name in names)
        has_acronyms = any(
            len(set(column)) == len(rows) and all(map(_is_acronym, column))
            for column in columns
        )
        are_words = any(
            {cell.lower() for cell in column} <= _SIDES
            or not all(map(_is_text, column))
            for column in columns
        )
        is_whole = 2 * n_marked > len(rows) or (has_acronyms and len(columns) == 2)
        if is_whole and not are_words and len(set(names)) == len(rows):
            return names
    return [" ".join(row) for row in rows]


def _is_acronym(word: str) -> bool:
    return len(word) <= 6 and word[:2].isupper() and word.lower() not in _SIDES
