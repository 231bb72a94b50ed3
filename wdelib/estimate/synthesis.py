"""From a Dataset's coefficients to the function ĝ that they stand for."""

import math
from dataclasses import dataclass

import xarray as xr

from ..machine.arrays import energy
from ..machine.checks import check_memory
from ..wavelets.basis import Basis, get_basis
from ..wavelets.filterbank import crop, synthesise
from ..wavelets.projection import Block, Window
from .axes import Affine, Axis, Warp
from .reading import read_axes, read_coefficients

#: Energy outside the domain's own translates, as a share of the total, that is rounding error.
#: PyWavelets' sym filters are orthogonal to about 1e-11.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Estimate:
    """What a Dataset means: the sum of ``blocks`` is ĝ in unit coordinates, finest block last.

    There is one block unless the coefficients have been changed. Then ĝ spills further beyond the
    domain, and coarser blocks hold that part so that the finest array need not span it.
    """

    axes: tuple[Axis, ...]
    basis: Basis
    blocks: tuple[Block, ...]
    squared: bool

    @property
    def confined(self) -> bool:
        """Whether the density is ĝ² cut off at the axes' boxes, as `fit` makes it."""
        return isinstance(self.axes[0], Warp)


def wider(block: Block, basis: Basis) -> list[tuple[int, int]]:
    """Return every translate, one level up, that the block's own can reach."""
    window = [(2 * first, 2 * size + basis.width - 1) for first, size in block.window]
    check_memory(
        math.prod(size for _, size in window),
        "This estimate's coefficients were changed, so it reaches far beyond its domain, and it",
        "Raise j0, or use a shorter wavelet.",
    )
    return window


def from_dataset(ds: xr.Dataset) -> Estimate:
    """Rebuild ĝ at the finest level, (2.9), from the coefficients as they now stand."""
    alpha, beta, first = read_coefficients(ds)
    basis, j0 = get_basis(ds.attrs["wavelet"]), int(ds.attrs["j0"])
    axes = read_axes(ds.attrs, alpha.ndim)
    frame = list(zip(first, alpha.shape, strict=True))

    def details(j: int, window: Window) -> list[Block]:
        kinds = (0, beta.shape[-1])
        row = crop(Block(j, (*first, 0), beta[j - j0]), [*window, kinds])
        return [Block(j, row.first[:-1], row.values[..., q]) for q in range(*kinds)]

    def inside(j: int) -> Window:
        return [basis.translates(*axis.box, j) for axis in axes]

    levels = range(j0, j0 + len(beta))
    blocks = [crop(Block(j0, first, alpha), inside(j0))]
    for j in levels:
        blocks = [synthesise([blocks[0], *details(j, blocks[0].window)], basis, inside(j + 1))]
    if isinstance(axes[0], Affine):
        total = energy(alpha) + energy(beta)
        if total - energy(blocks[0].values) > _NEGLIGIBLE * total:
            blocks = [Block(j0, first, alpha)]
            for j in levels:
                rest = blocks[-1]
                trend = crop(rest, frame)
                blocks[-1] = Block(
                    rest.level, rest.first, rest.values - crop(trend, rest.window).values
                )
                blocks.append(synthesise([trend, *details(j, frame)], basis, wider(trend, basis)))
            blocks = [block for block in blocks[:-1] if block.values.any()] + blocks[-1:]
    return Estimate(axes, basis, tuple(blocks), ds.attrs["estimator"] != "classical")
