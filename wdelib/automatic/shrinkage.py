"""From noisy coefficients of √f to smooth ones: each detail is kept as far as it beats the noise.

On the square-root scale the noise is nearly the same everywhere, so one rule serves peaks and
tails alike. It is applied twice. The first pass shrinks the paper's coefficients. The second
takes a Newton step from that pilot, which sheds the noise and the bias that come from the balls
themselves, and shrinks by the pilot's energy, as an empirical Wiener filter does.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..machine.arrays import Floats
from ..machine.threads import run, thread_count
from .frame import Scale, Singles, fade, scales
from .rules import CONSTANTS, Constants

Spectrum = NDArray[np.complex64]

#: Directions are handled together, up to about this many numbers at a time.
_BATCH = 2**19

#: Where weights differ, their local size is pulled towards the overall one by this many points.
_PRIOR_POINTS = 3.0

#: A detail counts as seeing this share of a rule's ``few`` points even where there are none. With
#: less, the second pass lets through faint ripples around lone points.
_LEAST_SHARE = 0.02

#: A detail overlaps its mirror image within about this many radians of the mirror.
_ECHO = 3.0

#: The floor is blurred over this many radians of a typical detail; with less, single points show
#: as bumps. This share of it is level, so that it is nowhere zero.
_FLOOR_REACH, _LEVEL_SHARE = 0.7, 0.01


@dataclass(frozen=True)
class Observed:
    """What the data say, cell by cell, on a periodic grid.

    ``root`` holds the coefficients (2.6) and ``mass`` the classical ones, which sum to one.
    ``unit`` is the mass of a typical point, 1/n. Where masses differ, ``squares`` holds the sums
    of their squares. ``stretch`` is as in `scales`, and ``faces`` places each axis's mirrors.
    """

    root: Singles
    mass: Singles
    unit: float
    squares: Singles | None
    stretch: Floats
    faces: list[Floats]


@dataclass(frozen=True)
class _Noise:
    """The spectra of the masses and of their squares, in units of a typical point's."""

    points: Spectrum
    squares: Spectrum | None
    variance: float
    faces: list[Floats]

    def at(self, scale: Scale, near: float) -> tuple[Singles, Any]:
        """Return how many independent points a detail sees, and a coefficient's variance there."""
        shape = scale.squared.shape
        window = fade(near**2 / 2 * _half(scale.squared))
        window *= scale.cells * scale.squared.size / self.points.size

        def total(spectrum: Spectrum) -> Singles:
            return fft.irfftn(_half(spectrum[scale.index]) * window, shape).clip(0)

        points = total(self.points)
        inflation: Any = 1.0
        if self.squares is not None:
            inflation = (total(self.squares) + _PRIOR_POINTS) / (points + _PRIOR_POINTS)
        # Near a mirror a detail sees each point twice, so the errors add up instead of averaging.
        for a, faces in enumerate(self.faces):
            if faces.size:
                cells = np.arange(shape[a]) * (self.points.shape[a] / shape[a])
                distances = np.subtract.outer(faces, cells) * (scale.extents[a] / _ECHO)
                twice = 1 + fade(distances.astype(np.float32) ** 2).max(axis=0)
                inflation = inflation * twice.reshape(-1, *[1] * (len(shape) - a - 1))
        return points / inflation, inflation * self.variance


def _half(array: Any) -> Any:
    """Return the frequencies that the transform of a real array keeps."""
    return array[..., : array.shape[-1] // 2 + 1]


def _shrink(
    noisy: Spectrum, pilot: Spectrum | None, noise: _Noise, scale: Scale, constants: Constants
) -> Spectrum:
    """Return what is kept of one scale of ``noisy``, judged by ``pilot`` if there is one."""
    shape, axes = scale.squared.shape, tuple(range(1, noisy.ndim + 1))
    first = pilot is None
    rule = constants.first if first else constants.second
    points, variance = noise.at(scale, rule.near)
    doubt = rule.caution * np.log1p(1 / (points / rule.few + _LEAST_SHARE))
    most = constants.most * points
    part, guide = noisy[scale.index], None if pilot is None else pilot[scale.index]
    kept, step = np.zeros_like(part), max(1, _BATCH // part.size)
    for batch in (slice(start, start + step) for start in range(0, len(scale.filters), step)):
        filters = scale.filters[batch]
        details = fft.ifftn(filters * part, axes=axes, overwrite_x=True)
        energy = np.abs(details if guide is None else fft.ifftn(filters * guide, axes=axes)) ** 2
        passed = np.square(filters).sum(axis=axes, keepdims=True) * (noisy.size / part.size**2)
        energy /= (passed + 1e-12) * variance
        if first:
            np.minimum(energy, most, out=energy)

        along = np.einsum("ba,a...->b...", scale.directions[batch], _half(scale.omega)) ** 2
        window = fade((rule.along**2 * along + rule.across**2 * (_half(scale.squared) - along)) / 2)
        nearby = fft.irfftn(fft.rfftn(energy, axes=axes) * window, shape, axes=axes).clip(0)
        if first:
            np.minimum(nearby, most, out=nearby)

        evidence = rule.steepness * np.log((nearby + 0.01) / rule.threshold) - doubt
        odds = np.exp(evidence.clip(-30, 30))
        if first:
            alone = np.minimum(energy / constants.sure, points / constants.least)
            odds += alone.clip(1e-3, 1e3) ** 8
        details *= odds / (1 + odds)
        kept += (filters * fft.fftn(details, axes=axes, overwrite_x=True)).sum(axis=0)
    return kept


def _shrunk(
    noisy: Spectrum,
    pilot: Spectrum | None,
    noise: _Noise,
    pyramid: list[Scale],
    constants: Constants,
) -> Singles:
    """Shrink every scale, and return the positive part of their sum."""
    total, coarsest = np.zeros_like(noisy), pyramid[-1]
    total[coarsest.index] = noisy[coarsest.index] * coarsest.below
    jobs = [(noisy, pilot, noise, scale, constants) for scale in pyramid]
    for scale, kept in zip(pyramid, run(_shrink, jobs, thread_count(4 * total.size)), strict=True):
        total[scale.index] += kept
    return fft.ifftn(total, overwrite_x=True).real.clip(0)


def denoise(
    observed: Observed, smoothness: float = 1.0, constants: Constants | None = None
) -> Floats:
    """Return positive coefficients of √f, whose squares sum to one.

    The noise's variance, 1/4n, is multiplied by (1 + ``smoothness``)/2. Below a half, nearly all
    the noise would be kept.
    """
    mass, d, unit = observed.mass, observed.mass.ndim, observed.unit
    constants = constants or CONSTANTS[min(d, max(CONSTANTS))]
    pyramid = scales(mass.shape, observed.stretch)
    squares = observed.squares
    if squares is not None:
        squares = fft.fftn(squares / unit**2)
    noise = _Noise(fft.fftn(mass / unit), squares, unit / 4 * (1 + smoothness) / 2, observed.faces)

    noisy, finest = fft.fftn(observed.root), pyramid[0]
    g = _shrunk(noisy, None, noise, pyramid, constants)

    pilot = fft.fftn(g)
    # The pilot's mean squared frequency gives the size of a typical detail.
    power = np.abs(pilot[finest.index]) ** 2
    frequency = float((power * finest.squared).sum() / power.sum())
    damping = constants.damping * unit * frequency ** (d / 2) / finest.cells
    newton = g + (mass - g * g) / (2 * np.sqrt(g * g + damping))
    g = _shrunk(fft.fftn(newton), pilot, noise, pyramid, constants)

    # A faint copy of the data, blurred by a Cauchy kernel, keeps gaps and tails above zero.
    blurred = np.zeros_like(noisy)
    cauchy = _FLOOR_REACH * np.sqrt(finest.squared / frequency)
    blurred[finest.index] = noise.points[finest.index] * fade(cauchy + finest.squared**2)
    floor = unit * fft.ifftn(blurred, overwrite_x=True).real.clip(0) + _LEVEL_SHARE / g.size
    density = np.square(g, dtype=float) + constants.floor * unit * floor
    return np.sqrt(density / density.sum())
