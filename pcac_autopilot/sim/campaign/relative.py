"""The mark that compares two controllers, and so waits until both have flown."""

from dataclasses import replace

from .config import Campaign
from .grading import Score
from .marks import HeightMark
from .table import Results


def with_height_marks(campaign: Campaign, results: Results) -> Results:
    """Leaves out a flight whose counterpart is still to be flown, since it has no verdict yet."""
    judged = {}
    for case, score in results.items():
        mark = campaign.controllers[case.controller].height_lost
        if mark is None:
            judged[case] = score
        elif other := results.get(case._replace(controller=mark.against)):
            judged[case] = _judge(score, other, mark)
    return judged


def _judge(score: Score, other: Score, mark: HeightMark) -> Score:
    if other.outcome == "lost":
        return score
    if score.height_lost is None or other.height_lost is None:
        cause = "an older release flew it, and kept no height lost; choose another --out"
        return replace(score, passed=False, cause=score.cause or cause)
    height, limit = score.height_lost, mark.times * other.height_lost + mark.plus
    score = replace(score, height_mark=limit)
    if height <= limit:
        return score
    cause = f"lost {height:.1f} m in the hand-over, over the mark of {limit:.1f} m"
    return replace(score, passed=False, cause=score.cause or cause)
