"""The queries on one mixture of normal laws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..estimate.mixture import Mixture, scores, to_scores
from ..machine.arrays import Floats
from ..machine.checks import check_memory
from ..machine.progress import progress
from ..machine.threads import spans

#: Points are taken in batches whose arrays have about this many numbers, and fit in the cache.
_BATCH = 2**17

#: A normal law has under 10⁻¹¹ of its mass further than this many deviations from its mean.
_REACH = 7.0

#: The exponential of anything less is nothing beside 1, and slow to compute.
_FAINT = -700.0


@dataclass(frozen=True)
class Normals(Mixture):
    """A mixture as a part of an estimate, wrapped round the ``periods`` of some axes."""

    periods: Mapping[int, tuple[float, float]]

    @property
    def share(self) -> float:
        """The mass of this part."""
        return float(self.weights.sum())

    def scaled(self, share: float) -> "Normals":
        """Return the same law with another mass."""
        return replace(self, weights=self.weights / self.share * share)

    @cached_property
    def _deviations(self) -> Floats:
        return np.sqrt(np.einsum("kaa->ka", self.covariances))

    def _margin(self, kept: Sequence[int]) -> "Normals":
        """Integrate out the other axes."""
        axes, kept = tuple(self.axes[a] for a in kept), list(kept)
        periods = {i: self.periods[a] for i, a in enumerate(kept) if a in self.periods}
        covariances = self.covariances[:, kept][:, :, kept]
        return Normals(axes, self.weights, self.means[:, kept], covariances, periods)

    def _unwrapped(self, which: Sequence[int]) -> "Normals":
        """Repeat each law at whole periods along these axes, as far as it reaches the period."""
        source, means = np.arange(self.weights.size), self.means
        for a in self.periods.keys() & which:
            low, high = scores(self.axes[a], np.array(self.periods[a]))
            reach = np.maximum(_REACH * self._deviations[source, a], (high - low) / 2)
            first = np.ceil((low - reach - means[:, a]) / (high - low))
            counts = (np.floor((high + reach - means[:, a]) / (high - low)) - first + 1).astype(int)
            size = int(counts.sum()) * self.covariances[0].size
            check_memory(size, "Wrapping round so many axes", "Make fewer columns periodic.")
            source, means = source.repeat(counts), means.repeat(counts, axis=0)
            turns = np.arange(source.size) + (first - counts.cumsum() + counts).repeat(counts)
            means[:, a] += turns * (high - low)
        periods = {a: period for a, period in self.periods.items() if a not in which}
        return Normals(self.axes, self.weights[source], means, self.covariances[source], periods)

    def _log_normals(self, z: Floats) -> Floats:
        """Return the log density of the scores, from finite ones of shape (d, m)."""
        (count, d), out = self.means.shape, np.empty(z.shape[1])
        whiten = np.linalg.inv(np.linalg.cholesky(self.covariances))
        heights = np.log(self.weights) + np.log(np.einsum("kaa->ka", whiten)).sum(axis=1)
        # One product with (z, 1) centres and whitens the points for every component.
        maps = np.concatenate([whiten, -whiten @ self.means[..., None]], axis=2) / math.sqrt(2)
        maps, z = maps.transpose(1, 0, 2).reshape(-1, d + 1), np.vstack([z, np.ones(out.size)])
        batches = spans(out.size, 1 + out.size // max(64, _BATCH // len(maps)))
        for start, stop in progress(batches, "Evaluating"):
            white = (maps @ z[:, start:stop]).reshape(d, count, stop - start)
            terms = heights[:, None] - np.einsum("akm,akm->km", white, white)
            top = terms.max(axis=0)
            terms -= top
            np.exp(np.maximum(terms, _FAINT, out=terms), out=terms)
            out[start:stop] = top + np.log(terms.sum(axis=0))
        return out - d * math.log(math.tau) / 2

    def log_density(self, x: Floats) -> Floats:
        """Return the log density at points of shape (d, m)."""
        z, slopes = np.stack([to_scores(*pair) for pair in zip(self.axes, x, strict=True)], axis=1)
        out = slopes.sum(axis=0)
        live = np.isfinite(out) & (np.abs(z) < 1e100).all(axis=0)
        out[live] += self._unwrapped(range(len(z)))._log_normals(z[:, live])
        return np.where(live, out, -np.inf)

    def on_nodes(self, kept: Sequence[int], nodes: Sequence[Floats]) -> Floats:
        """Return the density of the ``kept`` axes, on the product of their nodes."""
        margin, out = self._margin(kept), np.empty([x.size for x in nodes])
        for start, stop in progress(spans(out.size, 1 + out.size // _BATCH), "Evaluating"):
            index = np.unravel_index(np.arange(start, stop), out.shape)
            points = np.array([x[i] for x, i in zip(nodes, index, strict=True)])
            out.flat[start:stop] = np.exp(margin.log_density(points))
        return out
