"""What the report's first section says, in words that suit the command line."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from ..results.base import Result
from ..results.html import bullets

R = TypeVar("R", bound=Result)
ALPHA = 0.05

_OPTIONS = {
    "their positions with set_montage": "their positions with --montage",
    "call set_montage first": "name it with --montage",
    "Check picks, tmin and tmax": "Check --picks, --tmin and --tmax",
    "with picks": "with --picks",
}
# Arguments, functions, and steps that only a script can take.
_NEEDS_PYTHON = re.compile(
    r"\w=|\w\(\w*[)'\d]|\w\['|\b(max_order|max_delay|set_\w+|compute_\w+|decim|dim|picks|"
    r"[Rr]esample|[Aa]nnotate|[Mm]ark (them|the)|window|(not|Do not) \S+ filter)\b"
)


def for_command_line(text: str) -> str:
    """Name the options that carry out a message's advice, and cut the other advice."""
    text, mark, quoted = text.partition(" (MNE says: ")  # which is kept whole
    for advice, option in _OPTIONS.items():
        text = text.replace(advice, option)
    cause, *rest = re.split(r"(?<=[.)])\s+(?=[A-Z])", text)
    cause = re.sub(r" \(info\[.*?\]\)", "", cause)
    kept = [
        s for s in rest if "--" in s or not _NEEDS_PYTHON.search(s.replace("(s)", ""))
    ]
    return " ".join([cause, *kept]) + mark + quoted


@dataclass
class Summary:
    """Findings, doubts and steps, each in the order that it was learned."""

    steps: list[str]
    is_scalp: bool  # whether volume conduction is to be expected
    robust: list[str] = field(default_factory=list)
    found: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    begin: Callable[[str], None] = lambda step: None  # is told each step's name

    def doubt(self, texts: Iterable[str]) -> None:
        """Add reasons to distrust the results, each once."""
        self.doubts = list(dict.fromkeys([*self.doubts, *map(for_command_line, texts)]))

    def take(self, result: R) -> R:
        """Add a result's notes and warnings."""
        self.steps = list(
            dict.fromkeys([*self.steps, *map(for_command_line, result.notes)])
        )
        # The report has its own words for what a plain test cannot show.
        self.doubt(text for text in result.warnings if "test='reversal'" not in text)
        return result

    def attempt(self, what: str, compute: Callable[[], R]) -> R | None:
        """Run a step that the rest of the report can do without."""
        self.begin(f"Computing the {what}")
        try:
            return self.take(compute())
        except ValueError as error:
            self.doubt([f"The report has no {what}. {error}"])
            return None

    def _sections(self) -> dict[str, list[str]]:
        found = "Dependence between the sensors, which includes volume conduction"
        return {
            "What volume conduction cannot explain": self.robust,
            found if self.is_scalp else "What was found": self.found,
            "What to distrust": self.doubts,
            "What was done": self.steps,
        }

    def html(self) -> str:
        """Return the section."""
        return "".join(bullets(*section) for section in self._sections().items())

    def lines(self) -> list[str]:
        """Return the same for a console."""
        return [
            line
            for heading, items in self._sections().items()
            if items
            for line in (f"{heading}:", *(f"- {item}" for item in items), "")
        ]
