"""From the words of ``--picks`` to channel names or types."""

import re
from collections.abc import Iterator, Sequence

import mne

from .._checks import listing
from ..signals.names import is_auxiliary, plain_name
from ..signals.picks import pick_channels

_WORD = re.compile(r"[^\s,;]+")
_WRAPPING = "[]'\"‘’“”\ufeff"  # as in a list that was pasted from a script or a page


def is_type(word: str) -> bool:
    """Tell whether a word stands for a type of channel."""
    known = {*mne.io.get_channel_type_constants(), "meg", "fnirs", "data", "all"}
    return word.lower() in known


def resolve_picks(words: Sequence[str], info: mne.Info) -> list[str] | None:
    """Return types if all are types, and else names; None if there are no words."""
    names = info["ch_names"]
    picks = list(dict.fromkeys(_items(" ".join(words), names)))
    types = [pick for pick in picks if pick not in names and is_type(pick)]
    if len(types) == len(picks):
        return picks or None
    kinds, chosen = info.get_channel_types(), []
    for pick in picks:
        if pick not in types:
            chosen.append(pick)
            continue
        indices = pick_channels(info, [pick])
        brain = [i for i in indices if not is_auxiliary(names[i], kinds[i])]
        chosen += [names[i] for i in brain or indices]
    return list(dict.fromkeys(chosen))


def _items(text: str, names: Sequence[str]) -> Iterator[str]:
    """Split at spaces, commas and semicolons, except within a channel's own name."""
    spans, first = [found.span() for found in _WORD.finditer(text)], 0
    most = 1 + max(len(_WORD.findall(name)) for name in names)  # with "EEG " before it
    while first < len(spans):
        for last in reversed(range(first, min(first + most, len(spans)))):
            given = text[spans[first][0] : spans[last][1]]
            if (name := _channel(given, names, last > first)) is not None:
                yield name
                break
        else:
            if word := given.strip(_WRAPPING):
                yield word.lower() if is_type(word) else word
        first = last + 1


def _channel(given: str, names: Sequence[str], is_joined: bool) -> str | None:
    """Find a channel by its own name, or by the tidy one that the report shows."""
    bare = given.strip(_WRAPPING)
    if exact := [text for text in (given, bare) if text in names]:
        return exact[0]
    # A type keeps its meaning in lower case: "eeg Fz" is two picks, "EEG Fz" one.
    if bare.islower() and is_type(bare) or (is_joined and bare.startswith("eeg ")):
        return None
    for form in _squeezed, plain_name:
        matches = [name for name in names if form(name) == form(bare)]
        if len(matches) > 1:
            raise ValueError(
                f"--picks {bare} could be any of {listing(matches)}. Give it in full."
            )
        if matches:
            return matches[0]
    return None


def _squeezed(name: str) -> str:
    return "".join(name.lower().split())
