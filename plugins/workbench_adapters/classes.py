"""Makes an algorithm class whose parameters are those of a program or of a library's method."""

import dataclasses
import keyword
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, TypeVar

from workbench import Algorithm, InputError, Parameter

DEFAULT_POPULATION = 30
_POPULATION_LIMITS = (1, 100_000)


@dataclass(frozen=True)
class Argument(Parameter):
    """A parameter of another's code, whose type is not declared. None means that it is not set."""

    def parse(self, text: str) -> Any:
        if text.startswith("[") and text.endswith("]"):
            return [self.parse(item) for item in text[1:-1].replace(",", " ").split()]
        return super().parse(text)

    def checked(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return tuple(self.checked(item) for item in value)
        if isinstance(value, Real) and math.isnan(value):
            raise InputError(f"{self.name} must be a number, not {value!r}")
        if not (value is None or isinstance(value, Real | str)):
            raise InputError(f"{self.name} must be a number, a text or a list, not {value!r}")
        return value


def argument(name: str, default: Any = None) -> Parameter:
    """The kind says only how a range is tuned: over whole numbers, real numbers or choices."""
    kind = type(default) if isinstance(default, bool | int | str) else float
    return Argument(name, kind, default)


def is_plain(value: Any) -> bool:
    """Can a suite file or a command line state this value?"""
    if isinstance(value, list | tuple):
        return all(map(is_plain, value))
    return value is None or (isinstance(value, int | float | str) and value == value)


@dataclass(frozen=True)
class _OptionalCount(Parameter):
    def checked(self, value: Any) -> Any:
        return None if value is None else super().checked(value)


def population(default: int | None = DEFAULT_POPULATION) -> Parameter:
    """With no default the method chooses its population, which is then tuned only given a range."""
    if default is None:
        return _OptionalCount("population", int, None, log=True, limits=_POPULATION_LIMITS)
    low, high = min(10, default), max(200, default)
    return Parameter("population", int, default, low, high, log=True, limits=_POPULATION_LIMITS)


@dataclass(frozen=True)
class Adapted(Algorithm):
    declared: ClassVar[tuple[Parameter, ...]] = ()

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in cls.declared}


A = TypeVar("A", bound=Adapted)


def free_name(name: str, base: type[Adapted]) -> str:
    """The name of the parameter for an argument such as `lambda`, which no field can have."""
    taken = keyword.iskeyword(name) or hasattr(base, name) or name in ("name", "self", "population")
    return f"{name}_" if taken else name


def adapted_class(
    base: type[A], name: str, parameters: Iterable[Parameter], members: Mapping[str, Any]
) -> type[A]:
    """The class holds all that it runs, so it travels to a worker whole, and is digested whole."""
    declared = tuple(parameters)
    fields = [(one.name, object, dataclasses.field(default=one.default)) for one in declared]
    namespace = {"name": name, "declared": declared, **members}
    made = dataclasses.make_dataclass(
        base.__name__, fields, bases=(base,), namespace=namespace, frozen=True
    )
    made.__module__ = base.__module__
    made.__qualname__ = f"adapted_class.<locals>.{base.__name__}"
    return made
