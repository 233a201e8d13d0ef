"""Machine-wide locks by name, such as on a run's ROS domain."""

import errno
import hashlib
import os
import random
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from ...errors import InputError, RunError

_HIGHEST_DOMAIN = 232
# Higher domains use ports that Linux also hands out to other programs; 0 is everybody's.
_PRIVATE_DOMAINS = range(1, 102)
_LONGEST_COMPILATION = 300.0  # s


def claim(name: str) -> socket.socket | None:
    """None if the name is taken. It is free again once the socket closes or its process dies."""
    held = socket.socket(socket.AF_UNIX)
    if sys.platform != "linux":  # only Linux has abstract sockets
        return held
    try:
        held.bind(f"\0pcac_autopilot/{hashlib.sha256(os.fsencode(name)).hexdigest()}")
    except OSError as error:
        held.close()
        if error.errno != errno.EADDRINUSE:
            raise
        return None
    return held


@contextmanager
def compiling_alone() -> Iterator[None]:
    """Building a block compiles any kernels that are not cached. One node does so for the rest."""
    import_module("numba")  # slow, and needs no lock
    name = f"{__file__} {os.environ.get('NUMBA_CACHE_DIR')}"
    deadline = time.monotonic() + _LONGEST_COMPILATION
    while (held := claim(name)) is None and time.monotonic() < deadline:
        time.sleep(0.01)
    try:
        yield
    finally:
        if held:
            held.close()


def users_domain() -> int | None:
    text = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if text and not (text.isdecimal() and int(text) <= _HIGHEST_DOMAIN):
        raise InputError(
            f"ROS_DOMAIN_ID is '{text}'; set it to 0 to {_HIGHEST_DOMAIN}, or unset it"
        )
    return int(text) if text else None


def claim_namespace(domain: int, namespace: str) -> socket.socket | None:
    return claim(f"domain {domain} {namespace.strip('/')}")


def claim_private_domain() -> tuple[int, socket.socket]:
    for domain in random.SystemRandom().sample(_PRIVATE_DOMAINS, len(_PRIVATE_DOMAINS)):
        if held := claim_namespace(domain, ""):
            return domain, held
    raise RunError("every ROS domain is in use by another flight; wait for one to end")
