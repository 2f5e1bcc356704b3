"""The command line: a recording in, an HTML report out."""

import argparse
import os
import sys
import uuid
from collections.abc import Sequence
from pathlib import Path

import mne

from ._checks import index_of, listing
from ._version import __version__
from .io.recording import read_recording
from .mvar.order import CRITERIA
from .overview.api import analyse_recording
from .overview.channels import Recording
from .overview.demo import simulate_demo
from .overview.summary import for_command_line
from .signals.positions import plain_name


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="mne-causal",
        description="Report which brain regions and channels of a recording interact.",
    )
    parser.add_argument(
        "recording",
        nargs="?",
        type=Path,
        metavar="RECORDING",
        help="any file that mne.io.read_raw opens, epochs of MNE or EEGLAB, or "
        "a FieldTrip .mat (default: a simulated EEG)",
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("report.html"),
        help="the HTML file to write or replace (default: %(default)s)",
    )
    parser.add_argument(
        "--picks",
        nargs="+",
        metavar="NAME",
        help="channel names or types, apart by spaces or commas (default: the good "
        "brain channels)",
    )
    parser.add_argument(
        "--montage",
        metavar="NAME",
        help="the EEG cap, as the name of one of MNE's montages or a file of electrode "
        "positions (default: the positions in the recording, or else by name)",
    )
    for name, end in (("--tmin", "start"), ("--tmax", "end")):
        parser.add_argument(
            name, type=float, metavar="SECONDS", help=f"the {end} of the data to use"
        )
    parser.add_argument(
        "--order",
        type=_order,
        default="bic",
        help=f"the order, or one of {', '.join(CRITERIA)} (default: %(default)s)",
    )
    parser.add_argument("--version", action="version", version=__version__)
    arguments = parser.parse_args(argv)
    try:
        _run(arguments)
    except (OSError, ValueError, TypeError) as error:
        message = for_command_line(" ".join(str(error).split()))
        print(f"mne-causal: {message}", file=sys.stderr)
        return 1
    return 0


def _order(word: str) -> int | str:
    if word.lower() in CRITERIA:
        return word.lower()
    if not word.isdecimal() or not int(word):
        raise argparse.ArgumentTypeError(
            f"use a whole number from 1, or one of {', '.join(CRITERIA)}; got {word!r}"
        )
    return int(word)


def _picks(words: list[str] | None, ch_names: list[str]) -> list[str] | None:
    """Split at commas, except within a channel's own name."""
    parts = [
        p
        for word in words or []
        for p in ([word] if word in ch_names else word.split(","))
    ]
    # The report tidies names, so those that it shows must be understood too.
    known = {plain_name(name): name for name in ch_names}
    names = [p if p in ch_names else known.get(plain_name(p), p.strip()) for p in parts]
    return [name for name in names if name] or None


def _set_montage(inst: Recording, given: str) -> None:
    """Give the EEG channels the positions of a built-in montage or of a file."""
    built_in = mne.channels.get_builtin_montages()
    path = Path(given).expanduser()
    if path.is_file():
        try:
            montage = mne.channels.read_custom_montage(path, verbose="error")
        except Exception as error:  # each of MNE's readers fails in its own way
            raise ValueError(
                f"Cannot read {path} as electrode positions ({error})."
            ) from error
    else:
        name = built_in[index_of(given, built_in, "file or montage")]
        montage = mne.channels.make_standard_montage(name)
    own = {plain_name(name): name for name in inst.ch_names}
    matches = {n: own[plain_name(n)] for n in montage.ch_names if plain_name(n) in own}
    if len(matches) < 4:
        raise ValueError(
            f"--montage {given} has the electrodes {listing(montage.ch_names, 4)}, but "
            f"the recording has {listing(inst.ch_names, 4)}. Give one with those names."
        )
    montage.rename_channels(matches)
    inst.set_montage(montage, on_missing="ignore", verbose="error")


def _run(arguments: argparse.Namespace) -> None:
    import matplotlib

    matplotlib.use("agg")
    output = arguments.output.expanduser().absolute()
    if output.suffix.lower() not in (".html", ".htm") or output.is_dir():
        raise ValueError(f"--output must be a file ending in .html; got {output}.")
    if not output.parent.is_dir():
        raise ValueError(f"The folder {output.parent} does not exist; create it.")
    truth = None
    if arguments.recording is None:
        (raw, truth), name = simulate_demo(), "simulated EEG"
        print(f"No recording was given. {raw.info['description']}.\n", flush=True)
    else:
        raw = read_recording(arguments.recording.expanduser())
        name = arguments.recording.name
    if arguments.montage is not None:
        _set_montage(raw, arguments.montage)
    report, lines = analyse_recording(
        raw,
        f"Directed connectivity: {name}",
        _picks(arguments.picks, raw.ch_names),
        arguments.tmin,
        arguments.tmax,
        arguments.order,
        truth,
    )
    temporary = output.with_name(f".{uuid.uuid4().hex}.html")
    try:
        report.save(temporary, open_browser=False, verbose=False)
        os.replace(temporary, output)
    finally:
        temporary.unlink(missing_ok=True)
    said = "\n".join([*lines, f"The report is at {output}"])
    encoding = sys.stdout.encoding or "utf-8"  # a console may lack a channel's letters
    print(
        said.replace("→", "->")
        .replace("≤", "<=")
        .encode(encoding, "replace")
        .decode(encoding)
    )


if __name__ == "__main__":
    sys.exit(main())
