"""Reads `--params-file` and `-p` as tolerantly as a scenario file, and starts rclpy on them.

rcl's own parser refuses `[1, 0.5]` and legacy code pages, takes `010` for 8 and forgets lines.
So each value is read here, and rcl gets a placeholder: it still decides which node that is for.
"""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import rclpy
import yaml
from rclpy.signals import SignalHandlerOptions

from ...errors import InputError
from ...files.document import Document, Key, parse
from ...files.text import read_text
from .claims import users_domain

_ROS_OWN = re.compile(r"use_sim_time|start_type_description_service|qos_overrides\..*")


@dataclass(frozen=True)
class Given:
    """One parameter's value, and where it was typed."""

    value: Any
    text: str  # as typed, for a name that only looks like a number
    place: str
    folder: Path  # that a relative path starts from


@contextmanager
def start_rclpy(arguments: list[str]) -> Iterator[dict[str, Given]]:
    """Yields what each placeholder stands for."""
    users_domain()
    placeholders: dict[str, Given] = {}
    with tempfile.TemporaryDirectory(prefix="pcac_parameters_") as folder:
        rewritten = arguments[:1]
        for index, (flag, word) in enumerate(pairwise(arguments)):
            if flag == "--params-file":
                word = _rewrite_file(Path(word), Path(folder, f"{index}.yaml"), placeholders)
            elif flag in ("-p", "--param"):
                word = _rewrite_rule(word, placeholders)
            rewritten.append(word)
        try:
            rclpy.init(args=rewritten, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            cause = re.sub(r",? at \S+:\d+", "", " ".join(str(error).split()))
            raise InputError(f"ROS 2 refused the arguments or the environment: {cause}") from None
    yield placeholders


def _rewrite_rule(rule: str, placeholders: dict[str, Given]) -> str:
    name, assigns, text = rule.partition(":=")
    if not assigns:
        raise InputError(f"-p {rule}: write it as name:=value")
    try:
        value = parse(text, name).data
    except InputError:
        value = text
    given = Given(value, value if text[:1] in "'\"" and text else text, "-p", Path.cwd())
    return (
        rule
        if _ROS_OWN.fullmatch(name.split(":")[-1])
        else f"{name}:={_placeholder(given, placeholders)}"
    )


def _rewrite_file(path: Path, copy: Path, placeholders: dict[str, Given]) -> str:
    # launch_ros marks its lists as Python tuples.
    document = parse(read_text(path).replace("!!python/tuple", ""), str(path))
    nodes: dict[str, dict[str, Any]] = {}
    for node, key in _parameter_sections(document, document.data, ()):
        for name, given in _leaves(document, node, key, len(key), path.resolve().parent):
            value = given.value if _ROS_OWN.fullmatch(name) else _placeholder(given, placeholders)
            node_name = re.sub("/+", "/", "/".join(map(str, key[:-1])))
            nodes.setdefault(node_name, {"ros__parameters": {}})["ros__parameters"][name] = value
    if not nodes:
        raise document.mistake((), "sets no parameter; start it with `/**:` and `ros__parameters:`")
    copy.write_text(yaml.safe_dump(nodes, sort_keys=False))
    return str(copy)


def _parameter_sections(document: Document, data: Any, key: Key) -> Iterator[tuple[Any, Key]]:
    if not isinstance(data, dict) or key == ("ros__parameters",):
        remedy = "put parameters under a node's name (or `/**:`) and then `ros__parameters:`"
        raise document.mistake(key, remedy)
    if key[-1:] == ("ros__parameters",):
        yield data, key
    else:
        for name, child in data.items():
            yield from _parameter_sections(document, child, (*key, name))


def _leaves(
    document: Document, data: Any, key: Key, depth: int, folder: Path
) -> Iterator[tuple[str, Given]]:
    if isinstance(data, dict):
        for name, child in data.items():
            yield from _leaves(document, child, (*key, name), depth, folder)
        return
    line = document.lines[key]
    typed = re.search(rf"{re.escape(str(key[-1]))}\s*:\s*([^\s,}}#]*)", document.line_text(line))
    text = typed[1] if typed and not isinstance(data, str) else str(data)
    yield ".".join(map(str, key[depth:])), Given(data, text, f"{document.name}:{line}", folder)


def _placeholder(given: Given, placeholders: dict[str, Given]) -> str:
    placeholder = f"placeholder_{len(placeholders)}"
    placeholders[placeholder] = given
    return placeholder
