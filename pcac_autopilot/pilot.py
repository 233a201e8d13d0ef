"""The pilot's link, for the saturation and the adapter alike."""

import math

from .signals import Controls

DEFAULT_TIMEOUT = 1.0  # s
CLOSED_THROTTLE = 0.02  # a stick at its stop seldom reads exactly zero
ANSWERS = {
    "engaged": "the autopilot has the controls",
    "disengaged": "the pilot has the controls",
    "reset": "the loops start afresh",
}
SILENT = "the pilot is silent"
HEARD_AGAIN = "the pilot drives the controls again"


class Pilot:
    """The pilot's latest controls, and whether they still come. A NaN holds that control."""

    def __init__(self, sample_time: float, timeout: float | None = None) -> None:
        """A `timeout` of 0 never passes."""
        seconds = DEFAULT_TIMEOUT if timeout is None else timeout
        self._patience = max(1, round(seconds / sample_time)) if seconds else math.inf  # steps
        self.forget()

    def forget(self, throttle: float = math.nan) -> None:
        """Starts the timeout afresh, with every surface held."""
        self.controls = Controls(math.nan, math.nan, math.nan, throttle)
        self._silent_steps = 0

    def take(self, controls: Controls) -> None:
        self.controls, self._silent_steps = controls, 0

    def step(self) -> None:
        self._silent_steps += 1

    @property
    def silent(self) -> bool:
        return self._silent_steps > self._patience
