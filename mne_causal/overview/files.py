"""Open the recording that a user names, and say what is wrong with a damaged one."""

import bisect
import contextlib
import io
import warnings
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np

from .._checks import listing
from ..io.fieldtrip import read_fieldtrip
from .channels import Recording

Reader = Callable[[Path], Recording]

# Formats of several files: each part's ending, and those of the file that MNE opens.
_HEADERS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".dat": (".vhdr", ".lay"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".fdt": (".set",),
    ".wl1": (".hdr",),
    ".wl2": (".hdr",),
    ".nirs": (".snirf", ".hdr"),
}
_FOLDER_FORMATS = (".ds", ".mff", ".mefd")
# MNE reads what there is of these formats, and only warns that it is not all.
_SIGNS_OF_A_CUT = {
    ".edf": "does not match the file size",
    ".bdf": "does not match the file size",
    ".fif": "Invalid tag",
    ".gz": "Invalid tag",
    ".vhdr": "outside data range",
}
_CNT_FRAMES = 2000  # that are looked at to tell the size of a sample


def open_recording(path: Path, tmax: float | None) -> tuple[Recording, list[str]]:
    """Return the Raw or Epochs of a file or folder, and any doubt that it is whole."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}; check the name.")
    path = _main_file(path)
    if path.is_file() and not path.stat().st_size:
        raise ValueError(f"{path} is empty. Copy or export the recording again.")
    if path.suffix.lower() == ".mat":
        return read_fieldtrip(path, verbose="error"), []
    with (
        mne.use_log_level("warning"),
        contextlib.redirect_stdout(io.StringIO()),  # where MNE may also log them
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        inst = _read(path)
    if not isinstance(inst, mne.io.BaseRaw):
        return inst, []
    _require_samples(inst, path, tmax)
    sign = _SIGNS_OF_A_CUT.get(path.suffix.lower())
    if not sign or not any(sign in str(warning.message) for warning in caught):
        return inst, []
    return inst, [
        f"{path.name} seems to be cut short (truncated), or its recording was not "
        f"closed. The {inst.duration:.6g} s that it holds were read; if there should "
        "be more, copy it again."
    ]


def _main_file(path: Path) -> Path:
    """Return what MNE opens, given any part of a recording or a NIRx folder."""
    if path.is_dir() and path.suffix.lower() not in _FOLDER_FORMATS:
        headers = [header for header in path.glob("*.hdr") if header.is_file()]
        if not headers:
            inside = sorted(item.name for item in path.iterdir())
            raise ValueError(
                f"{path} is a folder, and not one of NIRx, CTF, EGI or MEF. Name the "
                f"recording's file; the folder holds {listing(inside, 4) or 'nothing'}."
            )
        return headers[0]
    for ending in _HEADERS.get(path.suffix.lower(), ()):
        for header in path.with_suffix(ending), path.with_suffix(ending.upper()):
            if header.is_file():
                return header
    return path


def _readers(path: Path) -> list[Reader]:
    """List the readers to try, the likeliest first."""
    own: dict[str, list[Reader]] = {
        ".raw": [mne.io.read_raw_egi],
        ".cnt": [_read_cnt],
        ".csv": [mne.io.read_raw_hitachi],
        ".set": [mne.io.read_raw, mne.read_epochs_eeglab],
        **dict.fromkeys([".fif", ".gz"], [mne.io.read_raw, mne.read_epochs]),
        **{f".ns{number}": [mne.io.read_raw_nsx] for number in range(1, 7)},
    }
    readers = own.get(path.suffix.lower(), [mne.io.read_raw])
    return readers[::-1] if "epo." in path.name.lower() else readers


def _read(path: Path) -> Recording:
    errors = []
    for reader in _readers(path):
        try:
            return reader(path)
        except Exception as failure:  # each of MNE's readers fails in its own way
            errors.append(failure)
    error = errors[0]
    reason = " ".join(str(error).split()).rstrip(".") or type(error).__name__
    if "Unsupported file type" in reason:
        advice = (
            "Give a file that mne.io.read_raw opens, epochs of MNE or EEGLAB, or "
            "FieldTrip data"
        )
    elif isinstance(error, ImportError | FileNotFoundError | PermissionError) or (
        "install" in reason
    ):
        advice = "A file or a package that it needs is not available"
    else:
        advice = (
            "It is cut short (truncated), damaged or in another format than its name "
            "says, so copy or export it again"
        )
    raise ValueError(
        f"Cannot read {path} as a recording. {advice} (MNE says: {reason})."
    ) from error


def _read_cnt(path: Path) -> mne.io.BaseRaw:
    """Read ANT's or Neuroscan's format, which share an ending."""
    with path.open("rb") as file:
        header = file.read(900)
        if header[:4] in (b"RIFF", b"RF64"):
            return mne.io.read_raw_ant(path)
        try:
            return mne.io.read_raw_cnt(path)
        except RuntimeError:  # many headers lack the count that tells a sample's size
            n_channels = int.from_bytes(header[370:372], "little")
            file.seek(900 + 75 * n_channels)
            content = file.read(4 * n_channels * _CNT_FRAMES)
    try:
        return mne.io.read_raw_cnt(
            path,
            data_format="int32" if _is_32_bit(content, n_channels) else "int16",
            recompute_n_samples=path.stat().st_size < 2e9,  # beyond which MNE cannot
        )
    except RuntimeError as error:  # whose text is a traceback
        raise ValueError("its header does not describe its samples") from error


def _is_32_bit(content: bytes, n_channels: int) -> bool:
    """Tell by the upper halves of 32-bit samples, which hardly move."""
    n_frames = len(content) // max(4 * n_channels, 1)
    words = np.frombuffer(content, "<i2", 2 * n_channels * n_frames).astype(int)
    steps = np.diff(words.reshape(n_frames, n_channels, 2), axis=0)
    lower, upper = np.abs(steps).sum(axis=(0, 1))
    return bool(10 * upper < lower)


def _require_samples(raw: mne.io.BaseRaw, path: Path, tmax: float | None) -> None:
    """Raise unless the samples that the header promises, up to ``tmax``, are there."""

    def is_missing(sample: int) -> bool:
        try:
            raw.get_data(start=sample, stop=sample + 1, verbose="error")
        except Exception:  # each of MNE's readers fails in its own way
            return True
        return False

    last = raw.n_times - 1
    if tmax is not None:
        last = max(0, int(np.searchsorted(raw.times, tmax, "right")) - 1)
    if last >= 0 and not is_missing(last):
        return
    count = bisect.bisect_left(range(last + 1), True, key=is_missing)
    seconds = int((count - 1) / raw.info["sfreq"])
    name = Path(raw.filenames[-1] or path).name
    raise ValueError(
        f"{path} is cut short (truncated): the samples in {name} end after "
        f"{count / raw.info['sfreq']:.6g} s. Copy it again"
        + (f", or analyse what there is with --tmax {seconds}." if seconds > 0 else ".")
    )
