"""Settings of those who manage the road."""

from typing import Annotated

from pydantic import BeforeValidator, Field, JsonValue

from controller._scenario.yaml_text import resolve_plain
from fda_ext._settings import Section


class ManagerSettings(Section):
    """A shipped manager's name or FILE.py:CLASS, and that manager's own parameters."""

    name: str
    parameters: Annotated[dict[str, JsonValue], BeforeValidator(resolve_plain)] = Field(default_factory=dict)


def _name_as_section(value: object) -> object:
    if callable(value) or hasattr(value, "manage"):
        raise ValueError("give a name or FILE.py:CLASS, so that the scenario can be saved")
    return {"name": value} if isinstance(value, str) else value


Managers = Annotated[
    tuple[Annotated[ManagerSettings, BeforeValidator(_name_as_section)], ...], Field(max_length=1000)
]
