"""How kernels are compiled, and how they are told to stop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk and release the GIL."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def stop_flag() -> Ints:
    """A flag that another thread sets with `flag[0] = 1` to end a running kernel."""
    return np.zeros(1, np.int64)


@intrinsic
def _load_first(_context: Any, array: Any) -> Any:
    # An atomic load, because the compiler would hoist a plain one out of the polling loop.
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return numba.int64(array), generate


@kernel
def is_set(flag: Ints) -> bool:
    return _load_first(flag) != 0
