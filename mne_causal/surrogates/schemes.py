"""Ways to move a source in time while its own course and the target's stay intact.

A scheme lays the samples end to end in ``data``. Each of its pieces has ``lengths``
predicted rows that begin at ``starts``. Under move ``m`` those rows are paired with the
source's rows that begin at ``moved[m]``; move 0 is the observed pairing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

SCHEME_NAMES = ("shifts within segments", "re-paired trials", "re-paired pieces")


@dataclass(frozen=True)
class Scheme:
    """The pairings of one source with the other channels."""

    data: np.ndarray
    order: int
    starts: np.ndarray
    lengths: np.ndarray
    moved: np.ndarray

    @property
    def name(self) -> str:
        """What a result calls the scheme."""
        raise NotImplementedError

    @property
    def n_distinct(self) -> int:
        """The number of moves that share no source sample with each other."""
        return len(self.moved) - 1

    def correlate(self, x: np.ndarray) -> np.ndarray:
        """Return ``sum_t z[t] x[t + o]``, [channel z, o from -order up, move]."""
        raise NotImplementedError

    def own_gram(self, sources: np.ndarray) -> np.ndarray:
        """Return the Gram matrix of the sources' lags for each move, or for all."""
        raise NotImplementedError

    def lag_rows(self, sources: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the lags at ``times`` along a new axis: by source, oldest first."""
        windows = np.lib.stride_tricks.sliding_window_view
        lags = [windows(self.data[i], self.order)[times - self.order] for i in sources]
        return np.concatenate(lags, axis=-1)

    def row_times(self) -> np.ndarray:
        """Return the positions of all predicted rows."""
        offsets = self.starts - (np.cumsum(self.lengths) - self.lengths)
        return np.arange(self.lengths.sum()) + np.repeat(offsets, self.lengths)


class Shifts(Scheme):
    """Pair each sample with ever older ones of the source, without wrapping around.

    Steady rhythms and slow changes of variance stay as they are, so what they add to
    the statistic they also add to its surrogates. Newer samples are not used: with
    feedback or volume conduction they would predict the target.
    """

    @property
    def name(self) -> str:
        """What a result calls the scheme."""
        return SCHEME_NAMES[0]

    @property
    def shifts(self) -> np.ndarray:
        """How many samples older the source is under each move."""
        return self.starts[0] - self.moved[:, 0]

    @property
    def n_distinct(self) -> int:
        """The number of moves that share no source sample with each other."""
        return min(len(self.moved) - 1, 1 + int(np.ptp(self.shifts[1:])) // self.order)

    @cached_property
    def _blocks(self) -> tuple[np.ndarray, np.ndarray, int]:
        """Cut the rows into blocks; return their starts, spectra and FFT length."""
        context = int(self.shifts[-1]) + 2 * self.order
        size = int(min(self.lengths.max(), max(2 * context, 1024)))
        n_fft = fft.next_fast_len(size + context, real=True)
        spans = [
            (first, min(first + size, start + length))
            for start, length in zip(self.starts, self.lengths)
            for first in range(start, start + length, size)
        ]
        spectra = [fft.rfft(self.data[:, a:b], n_fft).conj().T for a, b in spans]
        return np.array(spans)[:, 0], np.stack(spectra, axis=-1), n_fft

    def correlate(self, x: np.ndarray) -> np.ndarray:
        """Return ``sum_t z[t] x[t + o]``, [channel z, o from -order up, move]."""
        firsts, spectra, n_fft = self._blocks
        shifts, order = self.shifts, self.order
        times = (firsts - shifts[-1] - order)[:, None] + np.arange(n_fft)
        moving = fft.rfft(x.take(times, mode="clip"))
        series = fft.irfft((spectra @ moving.T[..., None])[..., 0].T, n_fft)
        return series.take(np.arange(2 * order)[:, None] + shifts[-1] - shifts, axis=1)

    def own_gram(self, sources: np.ndarray) -> np.ndarray:
        """Return the Gram matrix of the sources' lags under each move."""
        shifts = self.shifts
        step = int(np.gcd.reduce(shifts))
        back = np.arange(1, shifts[-1] + 1).reshape(-1, step, 1)

        def gram(times: np.ndarray) -> np.ndarray:
            rows = self.lag_rows(sources, times.reshape(len(times), -1))
            return rows.transpose(0, 2, 1) @ rows

        changes = gram(self.starts - back) - gram(self.starts + self.lengths - back)
        totals = np.concatenate([gram(self.row_times()[None]), changes]).cumsum(axis=0)
        return totals[shifts // step]


@dataclass(frozen=True)
class Rotations(Scheme):
    """Pair each trial with the source of the trial so many later, in a ring.

    The evoked response stays aligned, and neighbouring trials stay neighbours, which
    random permutations would not allow for. Trials with gaps are cut into pieces, and
    those of one latency form a ring of their own.
    """

    rings: tuple[slice, ...]
    keeps_latency: bool

    @property
    def name(self) -> str:
        """What a result calls the scheme."""
        return SCHEME_NAMES[1 if self.keeps_latency else 2]

    @cached_property
    def _spectra(self) -> tuple[list[np.ndarray], int]:
        n_fft = fft.next_fast_len(int(self.lengths[0]) + 2 * self.order, real=True)
        rows = self.data[:, self.starts[:, None] + np.arange(self.lengths[0])]
        return [
            fft.rfft2(rows[:, ring], (ring.stop - ring.start, n_fft)).conj()
            for ring in self.rings
        ], n_fft

    def correlate(self, x: np.ndarray) -> np.ndarray:
        """Return ``sum_t z[t] x[t + o]``, [channel z, o from -order up, move]."""
        (all_spectra, n_fft), total = self._spectra, np.zeros(())
        for ring, spectra in zip(self.rings, all_spectra):
            times = (self.starts[ring] - self.order)[:, None] + np.arange(n_fft)
            moving = fft.rfft2(x.take(times, mode="clip"))
            turns = np.searchsorted(self.starts[ring], self.moved[:, ring.start])
            total = (
                total + fft.ifft(spectra * moving, axis=1, overwrite_x=True)[:, turns]
            )
        return fft.irfft(total, n_fft)[..., : 2 * self.order].transpose(0, 2, 1).copy()

    def own_gram(self, sources: np.ndarray) -> np.ndarray:
        """Return the Gram matrix of the sources' lags, the same under each move."""
        rows = self.lag_rows(sources, self.row_times())
        return (rows.T @ rows)[None]
