"""The folder of one local environment, and the steps that fill it."""

from __future__ import annotations

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

HERE = Path(__file__).resolve().parent
_OLDEST_NUMPY = (1, 26)  # as pyproject.toml has it
_PLAIN = re.compile(r"[\w./+-]+", re.ASCII)


def _plainly_named(clone: Path) -> Path:
    """ROS's generators cut a path at its first accent, and resolve links to their build folder.

    So such a clone is built in a folder of links to it, which also holds its environment.
    """
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    twin = cache / "pcac_autopilot" / hashlib.sha256(os.fsencode(clone)).hexdigest()[:16]
    if _PLAIN.fullmatch(str(clone)) or not _PLAIN.fullmatch(str(twin)):
        return clone
    try:
        twin.mkdir(parents=True, exist_ok=True)
        for entry in clone.glob("[!.]*"):
            with suppress(FileExistsError):
                (twin / entry.name).symlink_to(entry)
    except OSError:
        return clone
    return twin


ROOT = _plainly_named(HERE.parents[1])


class SetupError(Exception):
    """A step cannot be done. The first line says why; any others quote the log."""


def numpy_for(installed: str) -> list[str]:
    """ROS's messages load under the NumPy that they were built with, or a later one of its series.

    Ubuntu 22.04, and so Humble, has one that is too old for the package.
    """
    if not installed:
        return []
    series = tuple(int(part) for part in re.findall(r"\d+", installed)[:2])
    return [f"numpy=={installed}" if series >= _OLDEST_NUMPY else "numpy<2"]


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class Workspace:
    """A step is stamped with its inputs when it ends, so a cut-off step is done again."""

    def __init__(self, name: str, version: str) -> None:
        self.version = version
        self.folder = ROOT / ".env" / name
        self.venv = self.folder / "venv"
        self.python = self.venv / "bin" / "python"
        self.log = self.folder / "setup.log"
        self._stamps = self.folder / "stamps"
        self._installing = self._stamps / "installing"
        self._lock: tuple[int, ...] = ()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Lets one set-up run at a time."""
        if os.pathsep in str(ROOT):
            raise SetupError(f"search paths cannot hold the '{os.pathsep}' in {ROOT}; move it")
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / "lock").open("a") as lock:
            (self.folder.parent / "COLCON_IGNORE").touch()
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                say("Waiting for another set-up of this clone to finish ...")
                fcntl.flock(lock, fcntl.LOCK_EX)
            # Tools inherit it: one that outlives a killed set-up still keeps the next one out.
            self._lock = (lock.fileno(),)
            yield

    @contextmanager
    def step(self, name: str, *inputs: object) -> Iterator[bool]:
        """Yields whether the step is stale: never finished, or finished with other inputs."""
        digest = hashlib.sha256(ascii(inputs).encode()).hexdigest()
        stamp = self._stamps / name
        stale = not stamp.exists() or stamp.read_text() != digest
        if stale:
            stamp.unlink(missing_ok=True)
        yield stale
        if stale:
            self._stamps.mkdir(exist_ok=True)
            stamp.write_text(digest)

    def has_finished(self, name: str) -> bool:
        return (self._stamps / name).exists()

    def forget(self, *names: str) -> None:
        """Removes the stamps and the folders of these names."""
        for name in names:
            (self._stamps / name).unlink(missing_ok=True)
            shutil.rmtree(self.folder / name, ignore_errors=True)

    def run(self, what: str, *command: object, **environment: str) -> None:
        with self.log.open("w") as log:
            status = subprocess.call(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.folder,
                env={**os.environ, **environment},
                pass_fds=self._lock,
            )
        if status:
            kept = self.log.replace(self.folder / "failed.log")
            tail = kept.read_text(errors="replace").splitlines()[-12:]
            raise SetupError("\n    ".join([f"{what} failed (see {kept})", *tail]))

    @contextmanager
    def meanwhile(self, name: str, inputs: object, *command: object, **env: str) -> Iterator[None]:
        """A step that runs beside the block. It is only a head start, so its failure is ignored."""
        with self.step(name, inputs) as stale:
            if not stale:
                yield
                return
            quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            words = [str(word) for word in command]
            with subprocess.Popen(words, env={**os.environ, **env}, **quiet) as process:
                try:
                    yield
                except BaseException:
                    process.kill()
                    raise

    def create_venv(self, python: Path, shares_system: bool) -> None:
        # pip cannot mend a package that it was cut off in the middle of.
        if self._installing.exists() or not self.python.exists():
            self.forget("stamps")
        with self.step("venv", ROOT, python.resolve()) as stale:
            if not stale:
                return
            say(f"Setting up in {self.folder}; this takes a minute or two, once.")
            self.forget("stamps", "venv")
            options = ["--system-site-packages"] if shares_system else []
            try:
                self.run("creating a virtual environment", python, "-m", "venv", *options, "venv")
            except SetupError as error:
                self._create_venv_without_ensurepip(python, options, error)

    def _create_venv_without_ensurepip(
        self, python: Path, options: list[str], first_error: SetupError
    ) -> None:
        """Debian and Ubuntu leave ensurepip out of Python, and installing it takes root."""
        try:
            self.run("venv", python, "-m", "venv", "--clear", "--without-pip", *options, "venv")
            self.run("pip", python, "-m", "pip", "--python", self.python, "install", "pip")
        except SetupError:
            raise first_error from None

    def install_pinned(self, group: str) -> None:
        pins = HERE / f"{group}.txt"
        with self.step(group, pins.read_bytes()) as stale:
            if stale:
                self._pip(group, "--no-deps", "--requirement", pins)

    def install_beside_system(self, group: str, requirements: list[str]) -> None:
        """Keeps to a NumPy that the system's ROS 2 can load. Pins would replace it."""
        with self.step(group, requirements) as stale:
            if stale:
                ask = [str(self.python), "-c", "import numpy; print(numpy.__version__)"]
                numpy = subprocess.run(ask, capture_output=True, text=True).stdout.strip()
                self._pip(group, *requirements, *numpy_for(numpy))

    def _pip(self, group: str, *arguments: object) -> None:
        what = {"fly": "the Python libraries", "test": "the test tools", "ros": "the ROS 2 wheels"}
        say(f"Installing {what[group]} ...")
        self._installing.touch()
        pip = (self.python, "-m", "pip", "install", "--prefer-binary", "--no-warn-conflicts")
        if not os.environ.get("PYTHONDONTWRITEBYTECODE"):
            pip += ("--no-compile",)  # most of the modules are never imported
        try:
            self.run(f"installing {what[group]}", *pip, *arguments, PIP_USER="0")
        except SetupError:
            self._installing.unlink()
            raise
        self._installing.unlink()

    @staticmethod
    def prepend(**paths: Path) -> None:
        """Puts each folder first in the search path of that name."""
        for name, path in paths.items():
            os.environ[name] = os.pathsep.join(filter(None, [str(path), os.environ.get(name)]))
