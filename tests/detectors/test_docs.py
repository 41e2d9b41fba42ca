import re
from pathlib import Path

import yaml

from spamtrawl import Page, Rule
from spamtrawl.detectors.pages.catalogue import BUILT_IN
from spamtrawl.detectors.reference import signal_reference
from tests.detectors.inspecting import ESSAY, inspect, markup

DOCS = Path(__file__).parents[2] / "docs"
GUIDE = (DOCS / "detectors.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)


def test_the_list_of_signals_is_up_to_date():
    written = (DOCS / "signals.md").read_text(encoding="utf-8")
    assert written == signal_reference(), (
        "python -m spamtrawl.detectors.reference > docs/signals.md"
    )


def test_the_example_detector_judges_a_crawled_page(cli, sql, web, tmp_path):
    (tmp_path / "shouting.py").write_text(blocks("python")[0])
    (tmp_path / "own.yaml").write_text(blocks("yaml")[0])
    web.pages["http://loud.test/"] = markup(ESSAY, "READ THIS AT ONCE")
    cli("crawl", "http://loud.test/", "--config", "own.yaml", "--proxy", web.proxy, "--delay", 0)
    query = "SELECT detector, value, fired, evidence FROM signals WHERE name = 'capitals'"
    assert sql(query) == [("shouting", 1, 1, "READ THIS AT ONCE")]
    cli("analyze", "--set", "scoring.rules.capitals.weight=2")
    assert sql("SELECT verdict FROM pages") == [("spam",)]


def test_the_example_of_changed_rules_works():
    scoring = yaml.safe_load(blocks("yaml")[1])["scoring"]
    assert inspect(markup("This domain is for sale"), scoring=scoring).verdict == "spam"


def test_the_guide_names_every_field_and_detector():
    detectors = [detector.name for detector in BUILT_IN]
    names = [*Page.__struct_fields__, *Rule.__struct_fields__, *detectors]
    assert [name for name in names if f"`{name}`" not in GUIDE] == []
