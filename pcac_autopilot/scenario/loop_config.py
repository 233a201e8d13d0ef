"""The schema of one of the paper's loops in a scenario."""

from typing import Annotated

from pydantic import AfterValidator, Field, ValidationError, model_validator

from ..control.config import PcacConfig, Tuning
from ..files.schema import KeyMistake, one_or_list, unknown
from ..signals import CONTROLS, SIGNALS


def _names_from(choices: tuple[str, ...], what: str) -> AfterValidator:
    def check(names: tuple[str, ...]) -> tuple[str, ...]:
        for index, name in enumerate(names):
            if name not in choices:
                raise KeyMistake((index,), unknown(what, name, choices))
            if name in names[:index]:
                raise KeyMistake((index,), f"'{name}' is listed twice; remove one")
        return names

    return AfterValidator(check)


_Names = Annotated[tuple[str, ...], Field(min_length=1), one_or_list(str)]
_Signals = Annotated[_Names, _names_from(SIGNALS, "signal")]


class LoopConfig(Tuning):
    """A PCAC loop. Its weights and limits are in degrees, about the first sample."""

    outputs: _Signals
    """The signals that the model predicts."""
    inputs: Annotated[_Names, _names_from(CONTROLS, "control")]
    """The controls that the loop drives."""
    tracked: _Signals
    """The outputs that follow a command."""

    @model_validator(mode="after")
    def _sizes_agree(self) -> "LoopConfig":
        for index, name in enumerate(self.tracked):
            if name not in self.outputs:
                raise KeyMistake(("tracked", index), f"'{name}' is not in outputs; add it there")
        try:
            self.pcac()
        except ValidationError as error:
            raise error.errors()[0].get("ctx", {}).get("error", error) from None
        return self

    def pcac(self) -> PcacConfig:
        return PcacConfig(
            outputs=len(self.outputs),
            inputs=len(self.inputs),
            tracked=[self.outputs.index(name) for name in self.tracked],
            **{key: getattr(self, key) for key in Tuning.model_fields},
        )
