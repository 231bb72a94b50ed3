"""``ds.wde``: everything that can be asked of an estimate."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .data.boxes import read_corner
from .data.points import read_points
from .estimate.reading import has_grid, read_mixtures, read_names, read_periods
from .estimate.synthesis import Estimate, from_dataset
from .machine.arrays import Floats
from .machine.checks import whole_number
from .paper import thresholding
from .queries import draws, exact, quadrature
from .queries.density import at_points, at_product, grid_nodes, label_grid
from .queries.normals import Normals


@xr.register_dataset_accessor("wde")
class Accessor:
    """The queries on an estimate, reached as ``ds.wde``.

    Each call reads the Dataset afresh, so edits to ``alpha`` and ``beta`` take effect at once.
    That costs time in proportion to the number of coefficients: pass many points in one call.

    ``points`` is always an (m, d) array, one point of d numbers, or a table or dict whose columns
    are matched by name. In a dict, a single number serves every point.

    `pdf`, `logpdf`, `root` and `grid` show the coefficients as they are, except that a result of
    `fit` is always scaled to mass one. The other queries treat the estimate as a distribution:
    they scale it to mass one, and refuse a classical estimate.
    """

    def __init__(self, ds: xr.Dataset) -> None:
        self._ds = ds

    def _density(self, query: str) -> Estimate:
        if "mixture_1_weights" in self._ds.attrs:
            raise NotImplementedError(f"{query} does not handle mixtures.")
        return exact.as_density(from_dataset(self._ds), query)

    def _log_sum(self, points: Any) -> Floats:
        x, attrs = read_points(points, self.names), self._ds.attrs
        periods = read_periods(attrs, len(x))
        for a, (low, high) in periods.items():
            x[a] = low + (x[a] - low) % (high - low)
        parts = [Normals(**vars(m), periods=periods) for m in read_mixtures(attrs, len(x))]
        logs = [part.log_density(x) for part in parts]
        if has_grid(self._ds):
            values, log_factor = at_points(from_dataset(self._ds), x)
            with np.errstate(divide="ignore"):
                logs.append(
                    np.log(values**2 * max(0, 1 - sum(p.share for p in parts))) + log_factor
                )
        return np.logaddexp.reduce(logs)

    def _at(self, points: Any) -> tuple[bool, Floats, Floats]:
        estimate = from_dataset(self._ds)
        return estimate.squared, *at_points(estimate, read_points(points, estimate.names))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the axes, in order."""
        return read_names(self._ds)

    def pdf(self, points: Any) -> Floats:
        """Evaluate the density.

        Parameters
        ----------
        points : array_like or table
            m points. Each costs (L − 1)^d operations, whatever the size of the sample.

        Returns
        -------
        ndarray of shape (m,)
            In the data's units. Only a classical estimate can be negative.
        """
        if "mixture_1_weights" in self._ds.attrs:
            return np.exp(self._log_sum(points))
        squared, values, log_factor = self._at(points)
        return (values**2 if squared else values) * np.exp(log_factor)

    def logpdf(self, points: Any) -> Floats:
        """Evaluate the log of the density.

        Parameters
        ----------
        points : array_like or table
            m points.

        Returns
        -------
        ndarray of shape (m,)
            −∞ where the density is zero, which for `fit` is only outside its bounds. Points
            where a classical estimate is negative raise an error.
        """
        if "mixture_1_weights" in self._ds.attrs:
            return self._log_sum(points)
        squared, values, log_factor = self._at(points)
        if not squared and (negative := np.count_nonzero(values < -1e-12)):
            raise ValueError(
                f"The classical estimate is negative at {negative} of the points, so it has no "
                'logarithm there. Use pdf, or estimator="sqrt".'
            )
        with np.errstate(divide="ignore"):
            return (2 if squared else 1) * np.log(np.abs(values)) + log_factor

    def root(self, points: Any) -> Floats:
        """Evaluate ĝ, the estimate of √f in (2.8), with its sign.

        Parameters
        ----------
        points : array_like or table
            m points.

        Returns
        -------
        ndarray of shape (m,)
            Its square is `pdf`.
        """
        _require_root(self._ds)
        _, values, log_factor = self._at(points)
        return values * np.exp(log_factor / 2)

    def grid(
        self, size: int | Sequence[int] = 256, extent: Any = None, *, root: bool = False
    ) -> xr.DataArray:
        """Evaluate the density on an evenly spaced grid, much faster than `pdf` would.

        Parameters
        ----------
        size : int, or one per axis
            The number of nodes on each axis. More than 1 GiB of values is refused.
        extent : (lo, hi), one pair per axis, or a dict of pairs by name, optional
            The first and last nodes. The default shows the mass, but not all of a heavy tail. It
            also stands in for an axis left out, and for a side that is None or infinite.
        root : bool
            Return ĝ instead of its square.

        Returns
        -------
        DataArray
            With one named dimension per axis.
        """
        if root:
            _require_root(self._ds)
        estimate = from_dataset(self._ds)
        every = range(len(estimate.names))
        nodes = grid_nodes(estimate, every, size, extent)
        if "mixture_1_weights" in self._ds.attrs:
            mesh = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1)
            values = self.pdf(mesh.reshape(-1, len(nodes))).reshape(mesh.shape[:-1])
            return label_grid(estimate, every, nodes, values)
        return label_grid(estimate, every, nodes, at_product(estimate, nodes, root))

    def threshold(self, C: float, mode: Literal["soft", "hard"] = "soft") -> xr.Dataset:
        """Threshold the details at C·√(j − j0 + 1)/√n, as in section 6 of the paper.

        Parameters
        ----------
        C : float
            At least zero.
        mode : {"soft", "hard"}
            Both zero the details below the threshold. "soft" also shrinks the others by it.

        Returns
        -------
        Dataset
            A new estimate, normalised by (2.10) unless it is classical.
        """
        return thresholding.threshold(self._ds, C, mode)

    def probability(self, lower: Any = None, upper: Any = None) -> float:
        """Return the probability of a box.

        Parameters
        ----------
        lower, upper : sequence of d numbers, or dict by axis name
            Opposite corners. An infinite side, None, or a name left out is open. A single number
            serves every axis.

        Returns
        -------
        float
        """
        density = self._density("probability")
        low = read_corner(lower, density.names, "lower", -np.inf)
        high = read_corner(upper, density.names, "upper", np.inf)
        for name, (a,), (b,) in zip(density.names, low, high, strict=True):
            if a > b:
                raise ValueError(f"lower is above upper for axis {name!r}: {a:g} > {b:g}.")
        return float(exact.box_probabilities(density, low, high)[0])

    def cdf(self, points: Any) -> Floats:
        """Return the probability that every coordinate is at most the point's.

        Parameters
        ----------
        points : array_like or table
            m points. For d > 1, each costs one pass over the coefficients.

        Returns
        -------
        ndarray of shape (m,)
        """
        density = self._density("cdf")
        x = read_points(points, density.names)
        return exact.box_probabilities(density, np.full_like(x, -np.inf), x)

    def quantile(self, p: ArrayLike) -> Floats:
        """Invert `cdf`, for a one-dimensional estimate.

        Parameters
        ----------
        p : float or sequence of floats
            Probabilities.

        Returns
        -------
        ndarray of shape (m,)
        """
        density = self._density("quantile")
        if len(density.names) > 1:
            raise ValueError(
                f"Quantiles need one axis, and this estimate has {list(density.names)}. "
                "Fit the one column, or use hdr."
            )
        return density.axes[0].from_unit(exact.Line(density).quantile(exact.read_probabilities(p)))

    def sample(self, n: int, rng: int | np.random.Generator | None = None) -> Floats:
        """Draw independent points from the density, exactly.

        Parameters
        ----------
        n : int
            How many.
        rng : int or Generator, optional
            A seed or a source of random numbers.

        Returns
        -------
        ndarray of shape (n, d)
            Columns are in the order of `names`.
        """
        n = whole_number(n, "n", 0)
        return draws.draw(self._density("sample"), n, np.random.default_rng(rng))

    def marginal(
        self, names: str | Sequence[str], size: int | Sequence[int] = 256, extent: Any = None
    ) -> xr.DataArray:
        """Return the density of some axes, with the others integrated out exactly.

        Parameters
        ----------
        names : str or sequence of str
            The axes to keep.
        size, extent
            As in `grid`, for the axes kept.

        Returns
        -------
        DataArray
        """
        density = self._density("marginal")
        kept = exact.find_axes(density, np.atleast_1d(np.array(names, dtype=object)))
        nodes = grid_nodes(density, kept, size, extent)
        return label_grid(density, kept, nodes, exact.marginal(density, kept, nodes))

    def conditional(
        self, given: Mapping[str, float], size: int | Sequence[int] = 256, extent: Any = None
    ) -> xr.DataArray:
        """Return the density of the other axes when some are fixed.

        Parameters
        ----------
        given : dict
            Axis names and their values. The density must not be zero there.
        size, extent
            As in `grid`, for the other axes.

        Returns
        -------
        DataArray
        """
        density = exact.condition(from_dataset(self._ds), given)
        every = range(len(density.names))
        nodes = grid_nodes(density, every, size, extent)
        return label_grid(density, every, nodes, at_product(density, nodes))

    def hdr(self, p: ArrayLike) -> Floats:
        """Return the density levels that bound the highest-density regions.

        Parameters
        ----------
        p : float or sequence of floats
            The probability that each region should hold.

        Returns
        -------
        ndarray of shape (m,)
            The region where `pdf` is at least the level has probability p, by quadrature.
        """
        return quadrature.density_levels(self._density("hdr"), exact.read_probabilities(p))

    def hellinger(self, other: xr.Dataset) -> float:
        """Return the Hellinger distance to another estimate, √(1 − ∫√(f·g)), by quadrature.

        Parameters
        ----------
        other : Dataset
            An estimate with the same axis names. Its range and settings may differ.

        Returns
        -------
        float
            From 0, for equal densities, to 1, for disjoint ones.
        """
        if not isinstance(other, xr.Dataset):
            raise ValueError(f"other must be an estimate (a Dataset); got {type(other).__name__}.")
        return quadrature.hellinger(
            self._density("hellinger"), Accessor(other)._density("hellinger")
        )

    def plot(
        self,
        ax: Any = None,
        *,
        kind: Literal["auto", "surface"] = "auto",
        data: Any = None,
        probabilities: Sequence[float] = (0.25, 0.5, 0.75, 0.9, 0.99),
        size: int | None = None,
        extent: Any = None,
        color: Any = None,
        label: str | None = None,
        cmap: Any = None,
    ) -> Any:
        """Draw a line in 1-D, filled contours in 2-D, and a corner plot of marginals above that.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; a corner plot takes a d × d array of Axes. The default is a new figure.
        kind : {"auto", "surface"}
            "surface" draws a 2-D estimate in perspective.
        data : array_like or table, optional
            Points to draw on top, except rows with a missing value. Of more than 5,000, an evenly
            spaced 5,000 are drawn.
        probabilities : sequence of floats
            What the contours enclose. A classical estimate has no probabilities, and is drawn in
            blue above zero and red below.
        size : int, optional
            The number of nodes on each axis.
        extent : optional
            As in `grid`.
        color, label : optional
            The colour and legend entry of lines.
        cmap : optional
            The colour map of contours and surfaces.

        Returns
        -------
        Axes, or an array of Axes for a corner plot
        """
        from .queries import plotting

        style = plotting.Style(probabilities, color, label, cmap)
        return plotting.plot(self._ds, ax, kind, data, size, extent, style)


def _require_root(ds: xr.Dataset) -> None:
    if ds.attrs.get("estimator") == "classical":
        raise ValueError("The classical estimate expands f itself, so it has no root. Use pdf.")
