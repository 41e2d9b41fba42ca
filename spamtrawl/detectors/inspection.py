"""Runs every detector on a page, scores it, and packs what they found for the writer."""

import asyncio
from collections.abc import (
    AsyncIterable,
    Awaitable,
    Callable,
    Iterable,
    Iterator,
    Mapping,
    Sequence,
)
from functools import partial
from math import isfinite
from typing import cast

from msgspec import Raw, json, msgpack

from spamtrawl.crawler.page import Page, PendingInspection
from spamtrawl.detectors.interface import Detector, Fact, Finding, Signal
from spamtrawl.detectors.loading import SIGNAL_NAME, load_detectors
from spamtrawl.detectors.pages.catalogue import FACT_OWNERS
from spamtrawl.detectors.pages.reading import Reading
from spamtrawl.detectors.pages.vocabulary import Vocabulary, own_keywords
from spamtrawl.detectors.rulebook import load_rulebook, page_rulebook
from spamtrawl.detectors.scoring import Rulebook
from spamtrawl.detectors.settings import DetectorSettings, ScoringSettings
from spamtrawl.storage.records import Inspection, Probe

EVIDENCE_CHARACTERS = 300
FACT_BYTES = 1 << 20
# Checking a page's links costs its host requests, which a page that looks honest is spared.
DOUBTFUL_SCORE = 0.25
LINK_PROBE = "link"

_EXACT = 1 << 53  # below this a float holds any whole number


def inspector_config(detectors: DetectorSettings, scoring: ScoringSettings) -> bytes:
    """Checks the settings, and packs them for `load_inspector` in another process."""
    load_rulebook(detectors, scoring)
    return msgpack.encode((detectors, scoring))


def load_inspector(config: bytes) -> "PageInspector":
    settings, scoring = msgpack.decode(config, type=tuple[DetectorSettings, ScoringSettings])
    loaded = load_detectors(settings)
    enabled = [detector for detector in loaded if detector.name not in settings.disabled]
    book = page_rulebook(loaded, settings, scoring)
    return PageInspector(enabled, book, Vocabulary(own_keywords(settings)))


class PageInspector:
    def __init__(self, detectors: Sequence[Detector], book: Rulebook, vocabulary: Vocabulary):
        self._built_in = [detector for detector in detectors if detector.is_built_in]
        self._others = [detector for detector in detectors if not detector.is_built_in]
        self._book = book
        self._vocabulary = vocabulary

    async def __call__(self, page: Page) -> Inspection:
        [outcome] = self.inspect([page], lambda _: None)
        return outcome if isinstance(outcome, Inspection) else await outcome()

    def inspect(
        self, pages: Sequence[Page], turn_to: Callable[[int], None]
    ) -> list[Inspection | PendingInspection]:
        """Each built-in detector takes all the pages in turn, while its code is in the cache."""
        found = [_Findings(self._book.detectors) for _ in pages]
        readings = []
        for at, page in enumerate(pages if self._built_in else ()):
            turn_to(at)
            try:
                readings.append((at, Reading(page, self._vocabulary), found[at]))
            except Exception as error:
                for detector in self._built_in:
                    found[at].fail(detector.name, error)
        for detector in self._built_in:
            for at, reading, findings in readings:
                turn_to(at)
                findings.take(detector, reading)
        if self._others:
            return [partial(self._finish, *pair) for pair in zip(pages, found, strict=True)]
        return list(map(self._judge, found))

    async def _finish(self, page: Page, findings: "_Findings") -> Inspection:
        for detector in self._others:
            await findings.gather(detector, page)
        return self._judge(findings)

    def _judge(self, findings: "_Findings") -> Inspection:
        measurements = findings.measurements
        measurements.update(self._book.tallies(measurements))
        judgement = self._book.judge(measurements)
        doubtful = judgement.score >= DOUBTFUL_SCORE
        return Inspection(
            score=judgement.score,
            verdict=judgement.verdict,
            measurements=json.encode(measurements).decode(),
            evidence=json.encode(findings.evidence).decode(),
            facts=msgpack.encode(findings.facts),
            probes=tuple([p for p in findings.probes if doubtful or p.kind != LINK_PROBE]),
            failures=tuple(findings.failures.items()),
        )


class _Findings:
    """What the detectors made of one page."""

    def __init__(self, owners: Mapping[str, str]) -> None:
        self.owners = owners  # the detector that declares each rule
        self.measurements: dict[str, float] = {}
        self.evidence: dict[str, str] = {}
        self.facts: dict[str, Raw] = {}
        self.probes: list[Probe] = []
        self.failures: dict[str, str] = {}

    def take(self, detector: Detector, reading: Reading) -> None:
        """From a built-in detector, whose signals need no check."""
        measurements = self.measurements
        try:
            for finding in cast("Iterator[Finding]", detector.measure(reading)):
                if type(finding) is Signal:
                    measurements[finding.name] = finding.value
                    if finding.evidence:
                        self.evidence[finding.name] = _storable(finding.evidence)
                else:
                    self._keep(detector.name, finding)
        except Exception as error:
            self.fail(detector.name, error)

    async def gather(self, detector: Detector, page: Page) -> None:
        name = detector.name
        try:
            result = detector.measure(page)
            if isinstance(result, Awaitable):
                result = await result
            if isinstance(result, AsyncIterable):
                async for finding in result:
                    self._keep(name, finding)
            elif isinstance(result, Mapping):
                for key, value in result.items():
                    self._keep(name, Signal(key, value))
            elif isinstance(result, Iterable) and not isinstance(result, str | bytes):
                for finding in result:
                    self._keep(name, finding)
            elif result is not None:
                self._keep(
                    name, Signal(name, result) if isinstance(result, int | float) else result
                )
        except asyncio.CancelledError as error:
            if (task := asyncio.current_task()) is None or task.cancelling():
                raise
            self.fail(name, error)
        except (Exception, SystemExit) as error:
            self.fail(name, error)

    def _keep(self, detector: str, finding: object) -> None:
        try:
            if isinstance(finding, Signal):
                name, value = finding.name, finding.value
                if self.owners.get(name) != detector:
                    _check_name(name, self.owners)
                if type(value) is not int or abs(value) >= _EXACT:
                    value = _number(name, value)
                if finding.evidence:
                    self.evidence[name] = _storable(finding.evidence)
                self.measurements[name] = value
            elif isinstance(finding, Fact):
                if FACT_OWNERS.get(finding.name, detector) != detector:
                    _check_name(finding.name, FACT_OWNERS)
                self.facts[_storable(finding.name)] = _packed(finding)
            elif isinstance(finding, Probe):
                if not (finding.kind.isprintable() and finding.url.isprintable()):
                    raise ValueError("a probe's kind and URL must be printable text")
                self.probes.append(finding)
            else:
                raise TypeError(f"expected a Signal, Fact or Probe, not {type(finding).__name__}")
        except Exception as error:
            self.fail(detector, error)

    def fail(self, detector: str, error: BaseException) -> None:
        self.failures.setdefault(detector, _storable(f"{type(error).__name__}: {error}"))


def _check_name(name: str, owners: Mapping[str, str]) -> None:
    if name in owners:
        raise ValueError(f"the name {name} belongs to the detector {owners[name]}")
    if not SIGNAL_NAME.fullmatch(name):
        raise ValueError(f"a signal's name takes letters, digits and _, unlike {name!r}")


def _number(name: str, value: object) -> float:
    if not hasattr(value, "__float__"):
        raise TypeError(f"the value of {name} is {type(value).__name__}, not a number")
    if not isfinite(number := float(value)):
        raise ValueError(f"the value of {name} is {number}; yield nothing for what is unknown")
    return number


def _storable(text: object) -> str:
    """Short, and free of the lone surrogates and NULs that SQLite's JSON cannot hold."""
    short = str(text)[:EVIDENCE_CHARACTERS]
    return (
        short if short.isprintable() else short.encode(errors="replace").decode().replace("\0", "")
    )


def _packed(fact: Fact) -> Raw:
    packed = msgpack.encode(fact.value)
    if len(packed) > FACT_BYTES:
        raise ValueError(f"the fact {fact.name} takes more than {FACT_BYTES} bytes")
    # Not all that can be encoded can be read back, and the analysis reads a page's facts as one.
    msgpack.decode(packed)
    return Raw(packed)
