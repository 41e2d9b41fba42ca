"""What a detector is. Built-in ones and users' own share the same rules and signals."""

from collections.abc import Callable
from typing import Any, overload

from msgspec import Struct

from spamtrawl.storage.records import Probe

# What a graded rule earns of its weight just over its threshold.
FIRST_GRADE = 1 / 3


class Rule(Struct, frozen=True):
    """When a signal fires and what that counts for. Settings can override all its numbers.

    One point of weight makes a page suspect, and two make it spam.
    """

    name: str
    description: str
    above: float | None = None
    below: float | None = None
    weight: float = 0.0
    unit: str = ""  # what the value counts or measures
    group: str = ""  # rules that tend to fire together share one, and so count for less
    counts: tuple[str, ...] = ()  # makes the value a tally: how many of these rules fire
    full: float | None = None  # grades it: the weight grows from `above` and is whole here

    def fires(self, value: float) -> bool:
        return (self.above is not None and value > self.above) or (
            self.below is not None and value < self.below
        )

    def grade(self, value: float) -> float:
        """The part of its weight that a value earns, given that it fires."""
        if self.full is None or self.above is None or not self.above < value < self.full:
            return 1.0
        return FIRST_GRADE + (1 - FIRST_GRADE) * (value - self.above) / (self.full - self.above)


class Signal(Struct, frozen=True, gc=False):
    """One measurement. What could not be measured is not yielded, and so is unknown."""

    name: str
    value: float
    evidence: str = ""


class Fact(Struct, frozen=True):
    """Something to keep for the analysis, which sees every page: text, bytes, numbers or lists."""

    name: str
    value: object


Finding = Signal | Fact | Probe
# Yields or returns findings. It is usually an `async def`, but need not be.
Measure = Callable[[Any], object]


class Detector(Struct, frozen=True):
    name: str
    rules: tuple[Rule, ...]
    measure: Measure  # takes a `Page`
    is_built_in: bool = False  # then it takes a `Reading` of the page, and is a plain generator


@overload
def detector(measure: Measure, /) -> Detector: ...
@overload
def detector(*rules: Rule) -> Callable[[Measure], Detector]: ...
def detector(*rules: Any) -> Detector | Callable[[Measure], Detector]:
    """Makes a detector, named after the function, of an `async def` that yields findings."""
    if len(rules) == 1 and callable(rules[0]):
        return Detector(rules[0].__name__, (), rules[0])
    return lambda measure: Detector(measure.__name__, rules, measure)
