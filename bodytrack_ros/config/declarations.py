"""How parameters are declared. ROS parameters, YAML, `name:=value` and the reference page all read these."""

from __future__ import annotations

import dataclasses
import difflib
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from bodytrack_ros.errors import InputError

Value = TypeVar("Value", bool, int, float, str)
Group = TypeVar("Group", bound="ParameterGroup")

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Declaration:
    """One parameter. Its type is that of its default."""

    default: Any
    description: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    several: bool = False  # a comma-separated list of the choices

    def parse(self, name: str, value: object) -> Any:
        """`value`, which may be text, as this parameter's type."""
        if isinstance(self.default, bool):
            if str(value).strip().lower() not in _TRUTH:
                raise InputError(f"{name} is '{value}': give true or false")
            return _TRUTH[str(value).strip().lower()]
        return self._text(name, value) if isinstance(self.default, str) else self._number(name, value)

    def _number(self, name: str, value: object) -> float:
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        low, high = self.limits or (-math.inf, math.inf)
        span = f" from {low:.10g} to {high:.10g} {self.unit}".rstrip() if self.limits else ""
        try:
            number = math.nan if isinstance(value, bool) else float(str(value))
        except ValueError:
            number = math.nan
        if not (math.isfinite(number) and low <= number <= high) or (isinstance(self.default, int) and number % 1):
            raise InputError(f"{name} is '{value}': give {kind}{span}")
        return type(self.default)(number)

    def _text(self, name: str, value: object) -> str:
        if self.several and isinstance(value, (list, tuple)):
            value = ",".join(map(str, value))
        if not isinstance(value, (str, os.PathLike, numbers.Real)):
            raise InputError(f"{name} is {value!r}: give text")
        if not self.choices:
            return str(value)
        text = str(value).lower()
        words = [word.strip(" '\"") for word in (text.strip("[] ").split(",") if self.several else [text])]
        for word in words:
            if word not in self.choices:
                raise InputError(f"{name} has no choice '{word}': choose from {', '.join(self.choices)}")
        return ",".join(dict.fromkeys(words))


def parameter(
    default: Value,
    description: str,
    *,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: Iterable[str] = (),
    several: bool = False,
) -> Value:
    """Declare a field of a ParameterGroup."""
    declaration = Declaration(default, description, unit, limits, tuple(choices), several)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def refuse_unknown(names: Iterable[str], known: Iterable[str]) -> None:
    """Raise for the first name that is not known, with the nearest one that is."""
    known = list(known)
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(str(name).lower(), known, n=1, cutoff=0.0)
            raise InputError(f"there is no parameter '{name}': the nearest is '{nearest[0]}'")


@dataclass(frozen=True)
class ParameterGroup:
    """A frozen dataclass of `parameter` fields, each converted and checked when it is made."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations().items():
            object.__setattr__(self, name, declaration.parse(name, getattr(self, name)))

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """Every parameter by name, in the order of declaration."""
        return {field.name: field.metadata["declaration"] for field in dataclasses.fields(cls)}

    @classmethod
    def from_mapping(cls: type[Group], values: Mapping[str, object]) -> Group:
        """The defaults with `values` in their place."""
        refuse_unknown(values, cls.declarations())
        return cls(**values)
