import os
import subprocess
import sys
from random import Random
from types import SimpleNamespace

import pytest
from msgspec import msgpack
from selectolax.lexbor import LexborHTMLParser

from bench.pages import read_pages
from spamtrawl.crawler.parsing import words
from spamtrawl.crawler.scanner import choice, plain
from spamtrawl.crawler.urls import normalize
from tests.crawler.scanner.agreement import (
    check_links,
    check_markup,
    check_searches,
    check_text,
    misuse,
)
from tests.crawler.scanner.markup import draw_markup, draw_text, mutate

IS_CI = os.environ.get("CI", "").lower() in ("true", "1")
MODERN = ("companies", "honest", "lookalikes", "spam", "spam-sites", "victims")
WARCS = [
    "pages/spam",
    *(
        pytest.param(f"pages/{name}", marks=pytest.mark.exhaustive)
        for name in ("ordinary", "plain")
    ),
    *(pytest.param(f"modern/{name}", marks=pytest.mark.exhaustive) for name in MODERN),
]


@pytest.fixture
def kernel(monkeypatch):
    """The compiled scanner. CI may not go without it."""
    monkeypatch.delenv(choice.VARIABLE, raising=False)
    chosen, description = choice.choose()
    if chosen is plain:
        is_excused = not IS_CI and (description.endswith("not built") or sys.platform != "linux")
        (pytest.skip if is_excused else pytest.fail)(f"the page scanner is {description}")
    return chosen


READ_PAGES = """
import sys
from msgspec import msgpack, structs
from spamtrawl.crawler import scanner
from spamtrawl.crawler.parsing import parse_page
from spamtrawl.detectors.inspection import inspector_config, load_inspector
from spamtrawl.detectors.settings import DetectorSettings, ScoringSettings

inspector = load_inspector(inspector_config(DetectorSettings(), ScoringSettings()))
readings = []
for url, headers, body in msgpack.decode(sys.stdin.buffer.read()):
    page = parse_page(url, headers, body)
    page = structs.replace(page, packed_text=bytes(len(page.text) // 3))  # ISA-L's length varies
    fields = [getattr(page, name) for name in page.__struct_fields__ if name != "html"]
    readings.append((fields, list(page.word_counts), inspector.inspect([page], bool)))
sys.stdout.buffer.write(msgpack.encode((scanner.IS_COMPILED, readings)))
"""


def read_with(scanner, pages):
    """Each page and its inspection, from a process that has only that scanner."""
    environment = os.environ | {choice.VARIABLE: scanner, "PYTHONHASHSEED": "1"}
    command = [sys.executable, "-c", READ_PAGES]
    output = subprocess.check_output(command, input=msgpack.encode(pages), env=environment)
    is_compiled, readings = msgpack.decode(output)
    assert is_compiled == (scanner != "python")
    return readings


def assert_read_alike(pages):
    assert pages
    for page, *both in zip(pages, read_with("", pages), read_with("python", pages), strict=True):
        assert both[0] == both[1], page[0] if len(page[2]) > 9999 else page


@pytest.mark.parametrize("name", WARCS)
def test_both_scanners_make_the_same_of_every_real_page(kernel, data, name):
    pages = read_pages(data / f"{name}.warc.gz")
    assert_read_alike([(normalize(url), headers, body) for url, headers, body in pages])


def test_both_scanners_make_the_same_of_drawn_markup(kernel):
    random, pages = Random(1), []
    for _ in range(400):
        html = draw_markup(random)
        check_markup(kernel, html, random)
        misuse(kernel, broken := mutate(html, random), random)
        pages.append(("http://a.test/", {"content-type": "text/html; charset=utf-8"}, broken))
    assert_read_alike(pages)


def test_both_scanners_make_the_same_of_drawn_hrefs(kernel):
    random = Random(1)
    for _ in range(1000):
        check_links(kernel, random)


def test_both_scanners_make_the_same_of_drawn_text(kernel):
    random, splitter = Random(1), kernel.WordSplitter(words.classify)
    for _ in range(2000):
        check_text(kernel, splitter, draw_text(random))


def test_both_scanners_find_the_same_in_drawn_text_and_style_sheets(kernel):
    random = Random(1)
    for _ in range(2000):
        check_searches(kernel, random)


def test_the_compiled_splitter_takes_every_character_that_stands_for_itself(kernel):
    every = map(chr, [*range(0x3500), *range(0xFF00, 0x10500)])
    stable = "a".join(each for each in every if words.classify(each)[0] != words._DECLINED)
    splitter = kernel.WordSplitter(words.classify)
    spaced = words.join_words(words.split_in_python(stable)).data
    assert splitter.spaced(stable, 0) == (spaced, len(stable))
    assert splitter.spaced("One cafe\u0301 two", 0) == (b" one ", 4)


def test_roles_decide_how_a_tree_is_flattened():
    tree = plain.Tree(LexborHTMLParser("<p>a\n<a>b  c</a><a>d</a><i>e</i>f</p>").css("p")[0])
    link = plain.LINK | plain.MEASURED
    roles = bytes([plain.BLOCK, 0, link, 0, plain.LINK, 0, plain.SKIPPED, 0, 0])
    assert tree.flatten(0, roles, "") == ("a b  c df\n", {2: (2, 6)}, len("b c d"))


def raising(error):
    def load(name):
        raise error

    return load


@pytest.mark.parametrize(
    ("load", "reason"),
    [
        (raising(ModuleNotFoundError(name=choice._KERNEL)), "was not built"),
        (raising(ImportError("selectolax does not export x")), "selectolax does not export x"),
        (lambda _: SimpleNamespace(Tree=plain.Tree), "does not work here"),
        (lambda _: SimpleNamespace(**vars(plain) | {"squeeze": str}), "misreads"),
    ],
)
def test_a_kernel_that_is_absent_or_wrong_is_passed_over(monkeypatch, load, reason):
    monkeypatch.delenv(choice.VARIABLE, raising=False)
    monkeypatch.setattr(choice, "import_module", load)
    chosen, description = choice.choose()
    assert chosen is plain
    assert reason in description


@pytest.mark.parametrize(("value", "said"), [("", "compiled"), ("python", "Python, as SPAMTRAWL")])
def test_the_version_names_the_scanner(request, value, said):
    if not value:
        request.getfixturevalue("kernel")
    command = [sys.executable, "-m", "spamtrawl", "--version"]
    output = subprocess.check_output(command, env=os.environ | {choice.VARIABLE: value}, text=True)
    assert output.splitlines()[1].startswith(f"page scanner: {said}")
