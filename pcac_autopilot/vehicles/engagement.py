"""Who has a vehicle's controls: the one state table. docs/safety.md explains each state."""

from enum import Enum, auto


class State(Enum):
    SHADOW = "someone else flies, and we only watch"
    ENGAGING = "we hold the trim, and ask for the controls"
    ENGAGED = "the loops fly"
    RELEASING = "we have let go, and wait to see someone take over"
    COMMANDING = "nobody has taken over, so we command a mode"
    SILENT = "nobody has taken over, so we fall silent for the vehicle's failsafe to act"
    STRANDED = "nobody has taken over, so the loops fly on if they can"


class Trigger(Enum):
    ASKED = auto()  # by the operator; nothing else leaves the shadow
    GRANTED = auto()  # the vehicle obeys us
    LET_GO = auto()
    OVERDUE = auto()  # this stage of the hand-back has had its time
    TAKEN = auto()  # someone else is seen to fly; nothing else ends a hand-back


HANDING_BACK = (State.RELEASING, State.COMMANDING, State.SILENT, State.STRANDED)
TRANSITIONS = {
    (State.SHADOW, Trigger.ASKED): State.ENGAGING,
    (State.ENGAGING, Trigger.GRANTED): State.ENGAGED,
    (State.ENGAGING, Trigger.LET_GO): State.RELEASING,
    (State.ENGAGED, Trigger.LET_GO): State.RELEASING,
    (State.RELEASING, Trigger.OVERDUE): State.COMMANDING,
    (State.COMMANDING, Trigger.OVERDUE): State.SILENT,
    (State.SILENT, Trigger.OVERDUE): State.STRANDED,
    **{(state, Trigger.TAKEN): State.SHADOW for state in HANDING_BACK},
}


class Engagement:
    def __init__(self, state: State = State.SHADOW) -> None:
        self.state = state

    def fire(self, trigger: Trigger) -> bool:
        """False, with nothing changed, if the trigger means nothing in this state."""
        following = TRANSITIONS.get((self.state, trigger))
        self.state = following or self.state
        return following is not None
