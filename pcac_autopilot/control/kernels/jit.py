"""How the per-step kernels are compiled and cached."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: it would hide NaN, and give each processor its own rounding and so its own flight.
# No kernel allocates, and counting references to its arrays would take longer than its sums.
_compile: Any = partial(numba.njit, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)


class _OptionalCache(FunctionCache):
    """A full disk, or a file left damaged by a power cut, only costs a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import all that it can compile, SciPy included, which takes longer
            # and more memory than the rest of a node. Finished code needs only its runtime.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: F) -> F:
    """Compiles a function on first use, and keeps the machine code on disk.

    numba tries NUMBA_CACHE_DIR, then the package, then the user's cache folder. Where none can
    be written, every process compiles for itself.
    """
    # numba notices edits to a kernel's own file only. Its name, and so its cache file, must also
    # change with the kernels and the constants that it imports.
    imported = {
        f"{_checksum(other.py_func.__code__.co_filename)}{other.py_func.__qualname__}"
        for other in function.__globals__.values()
        if is_jitted(other) and other.__module__ != function.__module__
    }
    imported |= {
        f"{name}={value}"
        for name, value in function.__globals__.items()
        if name.isupper() and isinstance(value, int | float | tuple)
    }
    function.__qualname__ += f"_{zlib.crc32(repr(sorted(imported)).encode()):x}"
    compiled = _compile(function)
    with suppress(RuntimeError):  # no folder can be written
        compiled._cache = _OptionalCache(function)
    return compiled


def bind(
    function: Callable[..., Any], *arguments: Any, then: tuple[float, ...] = ()
) -> Callable[..., Any]:
    """Compiles a kernel now, and returns a call of it on these very arguments.

    The call skips numba's look-up by type, which takes longer than a small kernel runs. `then`
    has an example of each number that is left for the call to give.
    """
    if not is_jitted(function):  # NUMBA_DISABLE_JIT, for debugging
        return partial(function, *arguments)
    types = tuple(numba.typeof(argument) for argument in (*arguments, *then))
    return partial(function.compile(types), *arguments)  # type: ignore[attr-defined]


@cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes())
