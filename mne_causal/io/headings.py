"""What the headings of an atlas's table say about its columns."""

import re

# Words that only say whose name or code it is, unlike "atlas", "network" or "short".
_OWNERS = {"roi", "region", "label", "structure", "area", "parcel", "anatomical"}
_NAMES = {"name", "names", "full", "long", "fullname", "labels", "regions"}
_CODES = dict(code=4, value=4, intensity=4, id=3, label=3, index=2, idx=2, key=2)
_OF_THE_IMAGE = {"atlas", "voxel", "image", "mask", "pixel"}
_COUNTERS = {"no", "nr", "n", "num", "number", "order"}
_COLOURS = {"color", "colour", "rgb", "rgba", "hex"}

PLAIN_NAME, PLAIN_LABEL, OTHER_NAME = 3, 2, 1


def _words(heading: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    return set(re.findall(r"name|[a-z]+?(?=name)|[a-z]+", spaced))


def name_rank(heading: str) -> int:
    """Return how surely the column holds the regions' names; -1 for colours."""
    words = _words(heading)
    if words and words <= _OWNERS | _NAMES:
        return PLAIN_NAME if "name" in words else PLAIN_LABEL
    return -1 if words & _COLOURS else OTHER_NAME * ("name" in words)


def is_number_heading(heading: str) -> bool:
    """Tell whether the heading is one of codes or of a count."""
    return code_rank(heading) > 0 or _words(heading) <= _COUNTERS


def code_rank(heading: str) -> int:
    """Return how surely the column holds the image's codes.

    Below 0, for a heading that is not known, come row numbers, and then colours and
    coordinates.
    """
    words = _words(heading)
    if words <= {"unnamed", "row"}:  # R and pandas leave this heading empty
        return -1
    if words <= {*"rgbaxyz", "red", "green", "blue", "alpha"}:
        return -2
    if words <= _COUNTERS or not words <= _OWNERS | _OF_THE_IMAGE | _COUNTERS | set(
        _CODES
    ):
        return 0
    return max(_CODES.get(word, 1) for word in words)
