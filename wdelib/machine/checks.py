"""Checks on scalar arguments, and the memory limit."""

from numbers import Integral, Real

import numpy as np

#: No single array of coefficients, grid values or samples may be larger than this.
MAX_BYTES = 2**30


def _scalar(value: object) -> object:
    """Unwrap an array with no axes, unless its one value is masked."""
    if getattr(value, "ndim", None) == 0 and not np.ma.is_masked(value):
        return np.asarray(value).item()
    return value


def whole_number(value: object, name: str, least: int) -> int:
    """Return ``value`` as an int, or say why the argument ``name`` cannot be it."""
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be an integer of at least {least}; got {value!r}.")
    return int(value)


def one_of(value: object, name: str, choices: tuple[str, ...]) -> None:
    """Refuse an option that is not among the choices."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")


def real_number(value: object, name: str, least: float, most: float = np.inf) -> float:
    """Return ``value`` as a float, or say why the argument ``name`` cannot be it."""
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}; got {value!r}.")
    return float(value)


def check_memory(count: int, what: str, remedy: str) -> None:
    """Refuse an array of ``count`` doubles that would pass `MAX_BYTES`."""
    if 8 * count > MAX_BYTES:
        need = f"{8 * count / 2**30:.3g} GiB" if count < 2**80 else "an astronomical amount"
        raise ValueError(
            f"{what} would need {need} of memory; the limit is {MAX_BYTES / 2**30:g} GiB. {remedy}"
        )
