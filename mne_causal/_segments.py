"""Plain segments: stretches of samples that no lag may reach out of."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

CHUNK_VALUES = 2**21  # 16 MiB: what is read or multiplied at once
CACHED_VALUES = 2**15  # what several steps in a row can work on within the cache


class Samples(Protocol):
    """A (channel, time) array, or a stand-in that reads only when converted."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of channels and samples."""

    def __getitem__(self, key: Any, /) -> "Samples": ...

    def __array__(self) -> np.ndarray: ...


class Segment(NamedTuple):
    """Contiguous good samples, and where in which trial they start.

    ``kind`` numbers the trial's event type. Types with few trials share one number.
    """

    samples: Samples
    trial: int = 0
    start: int = 0
    kind: int = 0

    @property
    def length(self) -> int:
        """The number of samples."""
        return self.samples.shape[1]

    @property
    def stop(self) -> int:
        """The trial's first sample after this segment."""
        return self.start + self.length


def lengths_of(segments: Sequence[Segment]) -> np.ndarray:
    """Return the length of each segment."""
    return np.array([segment.length for segment in segments], dtype=int)


def usual_length(lengths: np.ndarray) -> int:
    """Return the length that segments with nine tenths of the samples reach."""
    ascending = np.sort(lengths)
    return int(ascending[np.searchsorted(ascending.cumsum(), 0.1 * lengths.sum())])


def count_rows(lengths: np.ndarray, order: int) -> int:
    """Count the samples that have ``order`` predecessors in their own segment."""
    return int(np.maximum(lengths - order, 0).sum())


def clip(segments: Sequence[Segment], start: int, stop: int) -> list[Segment]:
    """Keep the samples from ``start`` up to ``stop`` of every trial."""
    clipped = []
    for samples, trial, offset, kind in segments:
        first, last = max(start - offset, 0), min(stop - offset, samples.shape[1])
        if first < last:
            clipped.append(Segment(samples[:, first:last], trial, offset + first, kind))
    return clipped


def load(segments: Sequence[Segment]) -> list[Segment]:
    """Read the segments into memory."""
    return [s._replace(samples=np.asarray(s.samples)) for s in segments]


def chunk_bounds(shape: tuple[int, ...], overlap: int = 0) -> list[tuple[int, int]]:
    """Cut a segment into chunks that each repeat ``overlap`` earlier samples."""
    n_channels, length = shape
    size = max(CHUNK_VALUES // n_channels, 4 * overlap)
    return [
        (first - overlap, min(first + size, length))
        for first in range(overlap, length, size)
    ]


def chunks(samples: Samples, overlap: int = 0) -> Iterator[np.ndarray]:
    """Read a segment a chunk at a time."""
    for start, stop in chunk_bounds(samples.shape, overlap):
        yield np.asarray(samples[:, start:stop])


def split_evenly(n_items: int, most: int) -> list[slice]:
    """Cut ``range(n_items)`` into slices of nearly equal size, at most ``most``."""
    n_parts = max(1, math.ceil(n_items / max(1, most)))
    edges = [n_items * part // n_parts for part in range(n_parts + 1)]
    return [slice(start, stop) for start, stop in zip(edges, edges[1:])]
