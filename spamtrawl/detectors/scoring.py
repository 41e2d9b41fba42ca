"""The one scorer: turns the measurements of a page or a host into a score, verdict and reasons."""

from collections.abc import Iterable, Mapping
from math import exp2, inf, log2

from msgspec import Struct

from spamtrawl.detectors.interface import Rule
from spamtrawl.detectors.settings import ScoringSettings
from spamtrawl.storage.analysis.rules import RuleRow

# A rule lighter than this is circumstantial. However many fire, they stay short of one point.
WEAK_WEIGHT = 0.5
WEAK_POINTS = 0.9

# Shahzad et al., section 7: the five content methods, then the four link tests.
CASCADE = (
    "stop_word_density",
    "keyword_density",
    "spam_keyword_density",
    "part_of_speech_ratio",
    "copied_content",
    "paid_backlinks",
    "spam_signals",
    "link_farm",
    "link_pyramid",
)


class FiredRule(Struct, frozen=True, gc=False):
    name: str
    value: float
    weight: float  # what it added, by its grade and the discounts for groups and weak rules
    description: str


class Judgement(Struct, frozen=True):
    score: float
    verdict: str
    points: float
    reasons: tuple[FiredRule, ...]  # weightiest first


def score_of(points: float) -> float:
    """Each point halves the doubt that is left."""
    return round(1 - exp2(-max(points, 0.0)), 4)


def points_of(score: float) -> float:
    return -log2(1 - min(score, 0.9999))


class Rulebook:
    """The rules in force, by name, and the policy that weighs them."""

    def __init__(self, declared: Iterable[tuple[str, Rule]], settings: ScoringSettings) -> None:
        """Takes each rule with the name of its detector."""
        declared = list(declared)
        self.settings = settings
        self.rules: Mapping[str, Rule] = {rule.name: rule for _, rule in declared}
        self.detectors: Mapping[str, str] = {rule.name: detector for detector, rule in declared}
        # An analysis re-scores every stored page, so the comparisons are laid out in advance.
        weighted = sorted(self.rules.values(), key=lambda rule: -abs(rule.weight))
        self._weighted = {
            rule.name: (*_bounds(rule), rank, rule)
            for rank, rule in enumerate(weighted)
            if rule.weight
        }
        self._tallies = [
            (rule.name, [(part, *_bounds(self.rules.get(part))) for part in rule.counts])
            for rule in self.rules.values()
            if rule.counts
        ]

    def rows(self) -> list[RuleRow]:
        return [
            RuleRow(name, self.detectors[name], r.description, r.above, r.below, r.weight)
            for name, r in self.rules.items()
        ]

    def fires(self, name: str, value: float) -> bool:
        return name in self.rules and self.rules[name].fires(value)

    def tallies(self, measurements: Mapping[str, float]) -> dict[str, float]:
        """The signals that count other rules. One with no part measured is unknown."""
        found: dict[str, float] = {}
        for name, parts in self._tallies:
            for part, low, high in parts:
                value = found[part] if part in found else measurements.get(part)
                if value is not None:
                    found[name] = found.get(name, 0) + (not low <= value <= high)
        return found

    def verdict(self, score: float) -> str:
        if score >= self.settings.spam_score:
            return "spam"
        return "suspect" if score >= self.settings.suspect_score else "clean"

    def judge(self, measurements: Mapping[str, float]) -> Judgement:
        if self.settings.policy == "cascade":
            return self._cascade(measurements)
        reasons = []
        group_shares: dict[tuple[str, bool], float] = {}
        weak_points_left = WEAK_POINTS
        fired = []
        for name in self._weighted.keys() & measurements.keys():
            low, high, rank, rule = self._weighted[name]
            if not low <= (value := measurements[name]) <= high:
                weight = rule.weight * rule.grade(value)
                fired.append((-abs(weight), rank, weight, value, rule))
        for _, _, weight, value, rule in sorted(fired):
            if rule.group:
                group = (rule.group, weight > 0)
                group_shares[group] = share = group_shares.get(group, 2.0) / 2
                weight *= share
            if 0 < rule.weight < WEAK_WEIGHT:
                weight = min(weight, weak_points_left)
                weak_points_left -= weight
            if weight := round(weight, 4):
                reasons.append(FiredRule(rule.name, value, weight, rule.description))
        reasons.sort(key=lambda reason: -reason.weight)
        points = round(sum(reason.weight for reason in reasons), 4)
        score = score_of(points)
        return Judgement(score, self.verdict(score), points, tuple(reasons))

    def _cascade(self, measurements: Mapping[str, float]) -> Judgement:
        for name in CASCADE:
            value = measurements.get(name)
            if value is not None and self.fires(name, value):
                points = round(points_of(self.settings.spam_score), 4)
                reason = FiredRule(name, value, points, self.rules[name].description)
                return Judgement(1.0, "spam", points, (reason,))
        return Judgement(0.0, "clean", 0.0, ())


def _bounds(rule: Rule | None) -> tuple[float, float]:
    """The range of values in which a rule stays quiet."""
    if rule is None:
        return -inf, inf
    return -inf if rule.below is None else rule.below, inf if rule.above is None else rule.above
