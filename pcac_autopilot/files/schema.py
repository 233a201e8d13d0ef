"""The building blocks of every schema for a file that people type."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, field_validator


class Section(BaseModel):
    """A mapping in a file: unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_yes_for_a_number(cls, value: Any, info: ValidationInfo) -> Any:
        wanted = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and wanted in (int, float, int | None, float | None):
            raise ValueError(f"a number is needed here, not {str(value).lower()}")
        return value


class KeyMistake(ValueError):
    """Raised by a section's validator to blame one key below it, so the message has its line."""

    def __init__(self, key: str | tuple[str | int, ...], text: str) -> None:
        super().__init__(text)
        self.key = (key,) if isinstance(key, str) else key


def beside_file(path: str | Path, info: ValidationInfo) -> Path:
    """Resolves a path against the folder of the file being read."""
    folder = (info.context or {}).get("folder", Path.cwd())
    return (Path(folder) / Path(path).expanduser()).resolve()


RelativePath = Annotated[Path, AfterValidator(beside_file)]
