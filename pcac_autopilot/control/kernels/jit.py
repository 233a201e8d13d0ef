"""How the per-step kernels are compiled and cached."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: it would hide NaN, and give each processor its own rounding and so its own flight.
_compile: Any = partial(numba.njit, error_model="numpy")

try:
    from .numba_internals import compile_lean
except Exception:  # another numba may have changed them in any way
    compile_lean = None  # type: ignore[assignment]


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
    if compile_lean is not None:
        return compile_lean(_compile, function)
    with suppress(RuntimeError):  # no folder can be written
        return _compile(function, cache=True)
    return _compile(function)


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
    entry_point = function.compile(types)  # type: ignore[attr-defined]
    return partial(entry_point if callable(entry_point) else function, *arguments)


@cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes())
