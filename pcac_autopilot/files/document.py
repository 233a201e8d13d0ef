"""Parses YAML into plain data, and remembers the line of every key.

PyYAML follows YAML 1.1, where `1e5` is text, `010` is 8, `1:30` is 90 and a repeated key wins in
silence. So it only parses here; what the scalars mean is decided below.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from ..errors import InputError
from .text import UNREADABLE

Key = tuple[str | int, ...]

MAX_VALUES = 200_000
MAX_DEPTH = 32

_INTEGER = re.compile(r"[-+]?\d{1,30}", re.ASCII)
_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_WORDS = {
    "": None,
    "~": None,
    "null": None,
    "true": True,
    "false": False,
    ".nan": math.nan,
    ".inf": math.inf,
    "-.inf": -math.inf,
}
_DECIMAL_COMMA = re.compile(r"\d,\d")
# What word processors and web pages put in place of a space.
_ODD_INDENT = re.compile(r"^[ \u00a0]+|(?<=[:,-])\u00a0+|\u00a0+(?=#|$)", re.MULTILINE)


@dataclass
class Document:
    """A parsed file."""

    name: str
    source: list[str]
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)

    def mistake(self, key: Key, text: str, line: int | None = None) -> InputError:
        """The one message for a mistake at `key`: file, line, key, cause and remedy."""
        if line is None:
            known = (key[:depth] for depth in range(len(key), 0, -1))
            line = next((self.lines[part] for part in known if part in self.lines), 1)
        if _DECIMAL_COMMA.search(self.line_text(line).partition("#")[0]):
            text += " (if that is a decimal comma, write a point: 0.5, not 0,5)"
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
        return InputError(": ".join(filter(None, (f"{self.name}:{line}", dotted[1:], text))))

    def line_text(self, line: int) -> str:
        return self.source[line - 1] if line <= len(self.source) else ""


def parse(text: str, name: str) -> Document:
    """Raises InputError for anything that is not one YAML document within the limits."""
    text = _ODD_INDENT.sub(lambda spaces: " " * len(spaces[0]), text)
    # A tab at the end of a line or in front of a comment means nothing, yet PyYAML refuses it.
    text = re.sub(r"(?<![ \t])[ \t]+(?=#|$)", _tabs_to_spaces, text, flags=re.MULTILINE)
    document = Document(name, text.split("\n"))
    try:
        _refuse_deep_brackets(document, text)
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_mistake(document, error) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise document.mistake((), "not a text file; give a YAML file", line) from None
    if root is not None:
        if _count(document, root, {}, 0) > MAX_VALUES:
            raise document.mistake((), f"expands to more than the limit of {MAX_VALUES} values")
        document.data = _convert(document, root, ())
    return document


def _tabs_to_spaces(spaces: re.Match[str]) -> str:
    return spaces[0].replace("\t", " ")


def _refuse_deep_brackets(document: Document, text: str) -> None:
    """Stops before the composer, which recurses, does."""
    depth = 0
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise _too_deep(document, event.start_mark.line + 1 if event.start_mark else 1)


def _too_deep(document: Document, line: int) -> InputError:
    return document.mistake((), f"nested deeper than the limit of {MAX_DEPTH} levels", line)


def _syntax_mistake(document: Document, error: yaml.MarkedYAMLError) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    source = document.line_text(line)
    word = re.match(r"[\s-]*(\w+)\s*:", source)
    key = (word[1],) if word else ()
    if "\t" in source:
        return document.mistake(key, "YAML allows no tab here; use spaces", line)
    began = error.context_mark.line + 1 if error.context_mark else line
    where = f" ({error.context}, from line {began})" if began != line else ""
    remedy = "check the indentation, brackets, quotes and the space after each colon"
    return document.mistake(key, f"not valid YAML: {error.problem}{where}; {remedy}", line)


def _count(document: Document, node: yaml.Node, sizes: dict[int, int], depth: int) -> int:
    """How many values the node holds once its aliases are expanded, without expanding them."""
    if isinstance(node, yaml.ScalarNode):
        return 1
    if depth > MAX_DEPTH:
        raise _too_deep(document, node.start_mark.line + 1)
    if id(node) not in sizes:
        is_mapping = isinstance(node, yaml.MappingNode)
        children = (value for _, value in node.value) if is_mapping else node.value
        sizes[id(node)] = 1 + sum(_count(document, child, sizes, depth + 1) for child in children)
    return sizes[id(node)]


def _convert(document: Document, node: yaml.Node, key: Key) -> Any:
    line = node.start_mark.line + 1
    document.lines.setdefault(key, line)
    if len(key) > MAX_DEPTH:
        raise _too_deep(document, line)
    if not node.tag.startswith("tag:yaml.org,2002:") or "python/" in node.tag:
        raise document.mistake(key, "YAML tags are not supported; write the plain value", line)
    if isinstance(node, yaml.MappingNode):
        return _convert_mapping(document, node, key)
    if isinstance(node, yaml.SequenceNode):
        return [_convert(document, item, (*key, index)) for index, item in enumerate(node.value)]
    if UNREADABLE in node.value:
        raise document.mistake(key, "is in an unknown code page; save the file as UTF-8", line)
    return node.value if getattr(node, "style", None) else plain_value(node.value)


def _convert_mapping(document: Document, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for name_node, value_node in node.value:
        line = name_node.start_mark.line + 1
        if not isinstance(name_node, yaml.ScalarNode):
            raise document.mistake(key, "a key must be a word, not a list or a mapping", line)
        name = name_node.value
        if name in own:
            first = document.lines[(*key, name)]
            raise document.mistake((*key, name), f"repeats line {first}; keep one of them", line)
        if name == "<<":
            bases = value_node.value if value_node.id == "sequence" else [value_node]
            if any(base.id != "mapping" for base in bases):
                raise document.mistake(key, "<< merges mappings only, as in <<: *name", line)
            for base in reversed(bases):
                merged.update(_convert(document, base, key))
        else:
            document.lines[(*key, name)] = line
            own[name] = _convert(document, value_node, (*key, name))
    return merged | own


def plain_value(text: str) -> Any:
    """What a scalar without quotes means."""
    number = text.replace("\N{MINUS SIGN}", "-")
    if _INTEGER.fullmatch(number):
        return int(number)
    if _FLOAT.fullmatch(number):
        return float(number)
    return _WORDS.get(text.lower(), text)
