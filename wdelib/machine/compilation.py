"""Compiling the kernels."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

T = TypeVar("T")


def kernel(function: Callable[..., T]) -> Callable[..., T]:
    """Compile ``function`` on first use, and cache it if there is anywhere to write."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)
