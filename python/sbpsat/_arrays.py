"""Arguments as the arrays that the library takes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Reals = NDArray[np.float64]
Integers = NDArray[np.int32]


def reals(values: ArrayLike, what: str) -> Reals:
    """Contiguous, and finite."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or np.ma.is_masked(values):
        raise InputError(f"{what} must be real numbers, with none masked, but has the type {array.dtype}")
    array = np.array(array, dtype=np.float64, order="C")
    if not np.isfinite(array).all():
        raise InputError(f"{what} must be finite, but its entry {np.argmin(np.isfinite(array))} is not")
    return array


def integers(values: ArrayLike, what: str) -> Integers:
    array = np.asarray(values)
    if array.size > 0 and (array.dtype.kind not in "biu" or array.min() < 0 or array.max() >= 2**31):
        raise InputError(f"{what} must be integers from 0 to below 2^31")
    return np.ascontiguousarray(array, dtype=np.int32)


def frozen(array: Reals) -> Reals:
    """For what is kept and shared, so that a change to it cannot pass unseen."""
    array.flags.writeable = False
    return array
