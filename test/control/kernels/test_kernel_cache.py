"""Compiled kernels are kept between runs, wherever they can be, and never go stale."""

import os
import subprocess
import sys

import pytest

from pcac_autopilot.control.kernels import jit

HEADER = "from pcac_autopilot.control.kernels.jit import bind, kernel\n"
INNER = HEADER + "@kernel\ndef inner(x):\n    return x + {}\n"
OUTER = (
    HEADER + "from inner import inner\n"
    "@kernel\ndef outer(x):\n    return inner(x)\n"
    "print(bind(outer, 1.0)(), 'cached' if outer.stats.cache_hits else 'compiled')\n"
)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(1))
    (tmp_path / "outer.py").write_text(OUTER)
    environment = os.environ | {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, "-B", str(tmp_path / "outer.py")]
    return lambda: subprocess.check_output(command, env=environment, text=True).strip()


def test_an_edit_to_an_imported_kernel_reaches_its_caller(run, tmp_path):
    assert run() == "2.0 compiled"
    (tmp_path / "inner.py").write_text(INNER.format(2))
    assert run() == "3.0 compiled"


def test_an_install_that_cannot_be_written_caches_in_the_users_folder(run, tmp_path):
    (tmp_path / "__pycache__").touch()  # a file in the folder's place stops even root
    assert [run(), run()] == ["2.0 compiled", "2.0 cached"]


def test_kernels_run_where_nothing_can_be_cached(run, tmp_path):
    for name in ("__pycache__", "cache", "Library"):
        (tmp_path / name).touch()
    assert run() == "2.0 compiled"


def test_a_damaged_cache_is_compiled_again(run, tmp_path):
    run()
    for file in (tmp_path / "__pycache__").iterdir():
        file.write_bytes(b"")
    assert run() == "2.0 compiled"


def test_the_pinned_numba_has_the_private_interface():
    assert jit.compile_lean is not None


def test_kernels_run_and_are_cached_where_that_interface_has_changed(run, tmp_path):
    renamed = "import numba.core.runtime as runtime\nruntime.rtsys.initialize = lambda *a, b: 0\n"
    restored = "del runtime.rtsys.initialize\nassert jit.compile_lean is None\n"
    opening = f"{renamed}from pcac_autopilot.control.kernels import jit\n{restored}"
    (tmp_path / "outer.py").write_text(opening + OUTER)
    assert [run(), run()] == ["2.0 compiled", "2.0 cached"]
