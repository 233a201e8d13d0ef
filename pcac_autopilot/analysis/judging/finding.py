"""One thing that was wrong with a flight."""

from typing import Literal, NamedTuple

Severity = Literal["warning", "bad"]


class Finding(NamedTuple):
    severity: Severity
    start: float  # s
    end: float  # s
    chart: str  # the name of the chart that shows it
    what: str  # a clause

    @property
    def sentence(self) -> str:
        start, end = round(self.start, 1), round(self.end, 1)
        when = f"From {start:g} to {end:g} s" if end > start + 1 else f"At {start:g} s"
        return f"{when} {self.what.rstrip('.')}."


def worst(found: list[tuple[float, Finding]]) -> list[Finding]:
    """Of several of one kind, each with its size, the largest, with a count of the others."""
    if not found:
        return []
    _, finding = max(found, key=lambda pair: (pair[1].severity == "bad", pair[0]))
    others = f", the worst of {len(found)} times" if len(found) > 1 else ""
    return [finding._replace(what=finding.what.rstrip(".") + others)]
