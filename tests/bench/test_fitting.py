import json
from random import Random

import numpy as np
import pytest

from bench.fitting import Sample
from bench.labelled import Label
from spamtrawl.detectors.interface import Rule
from spamtrawl.detectors.pages.catalogue import DECLARED
from spamtrawl.detectors.pages.weights import WEIGHTS_FILE
from spamtrawl.detectors.scoring import Rulebook
from spamtrawl.detectors.settings import ScoringSettings

RULES = [rule for each in DECLARED for rule in each.rules]


def test_the_fit_adds_points_as_the_scorer_does():
    random = Random(1)
    weighted = [rule for rule in RULES if rule.weight]
    pages = [
        (None, {r.name: random.uniform(0, 2 * (r.full or 1)) for r in random.sample(weighted, 12)})
        for _ in range(200)
    ]
    sample = Sample(RULES, pages)
    book = Rulebook([("test", rule) for rule in RULES], ScoringSettings())
    expected = [book.judge(values).points for _, values in pages]
    assert sample.points(sample.priors, np.arange(200)) == pytest.approx(expected, abs=0.002)


def test_weights_follow_the_labels_within_their_class():
    priors = {"sound": 0.8, "noisy": 0.9, "unseen": 1.2, "weak": 0.4}
    rules = [Rule(name, "", above=0, weight=weight) for name, weight in priors.items()]
    pages = [(Label("", "spam", f"s{n}", ""), {"sound": 1, "weak": n % 2}) for n in range(20)]
    pages += [(Label("", "honest", f"h{n}", ""), {"noisy": n % 2}) for n in range(200)]
    sound, noisy, unseen, weak = Sample(rules, pages).fit(np.arange(len(pages)))
    assert sound >= 1 and weak < 0.5
    assert (noisy, unseen) == (0.45, 1.2)


def test_the_shipped_file_has_a_weight_for_each_weighted_rule():
    assert json.loads(WEIGHTS_FILE.read_text()).keys() == {r.name for r in RULES if r.weight}
