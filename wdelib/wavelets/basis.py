"""The wavelets: their filters, and φ tabulated exactly from the refinement equation."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pywt
from numpy.typing import ArrayLike

from ..machine.arrays import Floats, Ints

#: The kernels work on this many neighbouring translates at once.
STEP = 4

#: φ's table is refined until interpolating it linearly is this accurate, or until it has 2^17
#: rows. Only db2 and coif1 are rough enough to end above the tolerance.
_TOLERANCE = 2e-5
_MOST_ROWS = 2**17

_FAMILIES = ("haar", "db", "sym", "coif")


@dataclass(frozen=True)
class Basis:
    """An orthogonal wavelet with filters of length L, so that φ and ψ live on [0, L − 1].

    Row r of ``table`` holds, at a point r/rows of the way through cell c, the values of the
    ``width`` = L − 1 translates that cover it, z = c − width + 1, …, c. Rows are padded with
    zeros to a multiple of `STEP`, and the last holds the limits from the left.
    """

    name: str
    low: Floats
    high: Floats
    table: Floats

    @property
    def width(self) -> int:
        """The length of φ's support."""
        return self.low.size - 1

    @property
    def centre(self) -> float:
        """The first moment of φ."""
        return float(self.low @ np.arange(self.low.size)) / math.sqrt(2)

    def translates(self, low: float, high: float, j: int) -> tuple[int, int]:
        """Return the first translate at level j that touches [low, high], and their number."""
        first = math.floor(low * 2**j) - self.width + 1
        # Only Haar's φ is non-zero at the left end of its support.
        last = math.floor(high * 2**j) if self.width == 1 else math.ceil(high * 2**j) - 1
        return first, last - first + 1

    def rows(self, t: Floats) -> tuple[Ints, Floats]:
        """Return the first z that covers each t, and φ(t − z) for it and the next translates."""
        cell, row, share = locate(t, len(self.table) - 1)
        below, above = self.table[row, : self.width], self.table[row + 1, : self.width]
        return cell - self.width + 1, below + share[..., None] * (above - below)


def locate(t: Floats, rows: int) -> tuple[Ints, Ints, Floats]:
    """Split t into its cell, its row in a table of that cell, and the fraction left over."""
    scaled = np.clip(t, -(2.0**40), 2.0**40) * rows
    whole = np.floor(scaled)
    cell, row = np.divmod(whole.astype(np.intp), rows)
    return cell, row, scaled - whole


def _two_scale(values: Floats, taps: Floats) -> Floats:
    """Return √2·Σ taps[m]·φ(2x − m) on a grid twice as fine as the one φ's values are on."""
    per_unit = (values.size - 1) // (taps.size - 1)
    finer = np.zeros(2 * values.size - 1)
    for m, tap in enumerate(taps):
        finer[m * per_unit : m * per_unit + values.size] += math.sqrt(2) * tap * values
    return finer


def _dyadic_values(low: Floats) -> Floats:
    """Return φ on a dyadic grid: an eigenvector at the integers, then subdivision."""
    L = low.size
    index = 2 * np.arange(L)[:, None] - np.arange(L)
    refinement = math.sqrt(2) * np.where((index >= 0) & (index < L), low[index % L], 0)
    # φ vanishes at both ends, and its values at the integers sum to one.
    system = np.vstack([refinement[1:-1, 1:-1] - np.eye(L - 2), np.ones(L - 2)])
    values = np.pad(np.linalg.lstsq(system, np.eye(L - 1)[-1], rcond=None)[0], 1)
    while values.size < (L - 1) * _MOST_ROWS:
        values = _two_scale(values, low)
        if np.abs(values[1::2] - (values[:-1:2] + values[2::2]) / 2).max() < _TOLERANCE:
            break
    return values


def _tabulate(values: Floats, width: int) -> Floats:
    rows = (values.size - 1) // width
    table = np.zeros((rows + 1, -(-width // STEP) * STEP))
    table[:, :width] = values[np.arange(rows + 1)[:, None] + rows * np.arange(width)[::-1]]
    return table


def get_basis(wavelet: str) -> Basis:
    """Return the basis of that name, or say why it cannot be used."""
    if not isinstance(wavelet, str) or wavelet not in _names():
        raise ValueError(
            f"wavelet must name an orthogonal wavelet with compact support: 'haar', 'db1'…'db38', "
            f"'sym2'…'sym20' or 'coif1'…'coif17'; got {wavelet!r}."
        )
    return _basis(wavelet)


@lru_cache
def _names() -> frozenset[str]:
    return frozenset(name for family in _FAMILIES for name in pywt.wavelist(family))


@lru_cache(maxsize=16)
def _basis(name: str) -> Basis:
    filters = pywt.Wavelet(name)
    low, high = np.array(filters.rec_lo), np.array(filters.rec_hi)
    values = np.ones(2) if low.size == 2 else _dyadic_values(low)
    return Basis(name, low, high, _tabulate(values, low.size - 1))


def phi(x: ArrayLike, wavelet: str = "db6") -> Floats:
    """Evaluate the father wavelet φ.

    Parameters
    ----------
    x : array_like
        Any shape.
    wavelet : str
        A PyWavelets name from the haar, db, sym or coif family.

    Returns
    -------
    ndarray
        φ(x), which is zero outside [0, L − 1]. It is exact on a fine dyadic grid and linear in
        between: within 2e-5 of the truth, or 2e-3 for the roughest wavelets, db2 and coif1.
    """
    basis, t = get_basis(wavelet), np.asarray(x, float)
    first, values = basis.rows(np.nan_to_num(t))
    covered = (first <= 0) & (first > -basis.width)
    picked = np.take_along_axis(values, np.where(covered, -first, 0)[..., None], -1)[..., 0]
    return np.where(np.isnan(t), np.nan, np.where(covered, picked, 0.0))


def psi(x: ArrayLike, wavelet: str = "db6") -> Floats:
    """Evaluate the mother wavelet, ψ(x) = √2·Σ g[m]·φ(2x − m).

    Parameters
    ----------
    x : array_like
        Any shape.
    wavelet : str
        As in `phi`.

    Returns
    -------
    ndarray
        ψ(x), which is zero outside [0, L − 1].
    """
    t = 2 * np.asarray(x, float)
    terms = (tap * phi(t - m, wavelet) for m, tap in enumerate(get_basis(wavelet).high))
    return math.sqrt(2) * sum(terms, np.zeros(t.shape))
