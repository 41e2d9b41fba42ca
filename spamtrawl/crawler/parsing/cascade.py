"""Whether a rule that hides an element is overridden by another rule of the page."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import AnyStr, NamedTuple

from spamtrawl.crawler.parsing.styles import read_style, technique_of
from spamtrawl.crawler.scanner import count_in, find_in

_MAX_SEARCHES = 40  # of the style sheets, each for one class or id
_MAX_NAMES = 8  # of one element
_MAX_RULES = 30  # for one name
_MAX_ELEMENTS = 200  # unlike ones, that are asked about
_MAX_RULE_CHARACTERS = 5_000  # of the selectors, and of the declarations

_NAME = re.compile(r"[.#][\w-]+")
# Only the body may stand before the element: anything else is a condition that we do not test.
_SELECTOR = re.compile(r"(?:(?:html|body)[ >]+)*([a-z][a-z0-9]*)?((?:[.#][\w-]+)+)")


class _StyleRule(NamedTuple):
    rank: tuple[int, int, int, int]  # its specificity, then its place
    tag: str
    names: frozenset[str]
    declarations: str


class Cascade:
    """The unconditional rules of one page, looked up by class or id when first needed."""

    def __init__(self, css: str) -> None:
        self._css = css
        self._rules: dict[str, list[_StyleRule]] = {}
        self._answers: dict[tuple[str, ...], bool] = {}

    def shows(self, tag: str, names: list[str], inline: str) -> bool:
        """Whether an element is in view once all the rules for its `.class` and `#id` apply."""
        key = (tag, inline, *names)
        if key not in self._answers and len(self._answers) < _MAX_ELEMENTS:
            self._answers[key] = self._shows(tag, names, inline)
        return self._answers.get(key, False)

    def _shows(self, tag: str, names: list[str], inline: str) -> bool:
        rules = {
            rule
            for name in names[:_MAX_NAMES]
            for rule in self._rules_for(name)
            if rule.tag in ("", tag) and rule.names.issubset(names)
        }
        blocks = [rule.declarations for rule in sorted(rules)]
        if sum(map(len, blocks)) > _MAX_RULE_CHARACTERS:
            return False
        if not any(technique_of(read_style(block)) for block in blocks):
            return False  # a script hides it, or a rule beyond our limits
        declarations = ";".join([*blocks, inline]).split(";")
        declarations.sort(key=lambda each: "!important" in each)
        return not technique_of(read_style(";".join(declarations)))

    def is_pointed_at(self, names: list[str]) -> bool:
        """Whether the element has a rule for when the pointer or the focus is on it."""
        states = (name + state for name in names[:_MAX_NAMES] for state in (":hover", ":focus"))
        return any(find_in(self._css, state) >= 0 for state in states)

    def _rules_for(self, name: str) -> list[_StyleRule]:
        if name not in self._rules and len(self._rules) < _MAX_SEARCHES:
            self._rules[name] = list(self._search(name))
        return self._rules.get(name, [])

    def _search(self, name: str) -> Iterator[_StyleRule]:
        css = self._css
        depth = counted = 0
        whole = (at for at in places(css, name) if (m := _NAME.match(css, at)) and m[0] == name)
        for at in islice(whole, _MAX_RULES):
            opening = css.find("{", at, at + _MAX_RULE_CHARACTERS)
            closing = css.find("}", at, opening + _MAX_RULE_CHARACTERS)
            if not 0 <= opening < closing:
                continue
            depth += count_in(css, "{", counted, at) - count_in(css, "}", counted, at)
            depth, counted = max(depth, 0), at
            prelude = css[max(at - _MAX_RULE_CHARACTERS, 0) : opening]
            prelude = prelude.rpartition("}")[2].rpartition(";")[2]
            for selector in () if depth else prelude.replace("<!--", "").split(","):
                if name in selector and (parts := _SELECTOR.fullmatch(selector.strip())):
                    tag, names = parts[1] or "", parts[2]
                    tags = len(selector.split()) - (not tag)
                    rank = (names.count("#"), names.count("."), tags, opening)
                    block = css[opening + 1 : closing]
                    yield _StyleRule(rank, tag, frozenset(_NAME.findall(names)), block)


def places(text: AnyStr, needle: AnyStr) -> Iterator[int]:
    at = -1
    while (at := find_in(text, needle, at + 1)) >= 0:
        yield at
