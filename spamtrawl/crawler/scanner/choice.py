"""Chooses between the compiled scanner and the plain one."""

import os
import re
from functools import partial
from importlib import import_module
from types import ModuleType

from selectolax.lexbor import LexborHTMLParser

from spamtrawl.crawler.scanner import plain
from spamtrawl.crawler.urls import normalize

VARIABLE = "SPAMTRAWL_SCANNER"

_KERNEL = "spamtrawl.crawler.scanner.kernel"
_SAFE = b"%-.=0123456789abcdefxyz"
_SAMPLE = """<title>T</title><p id=one CLASS="Two three" hidden>a&nbsp;b&shy;c<!--d--><br>é 語 😀
    <a href=/x>link</a><a href="">next</a><x-y z>own</x-y><template>no</template>
    <svg viewBox=1><a xlink:href=/y><text>drawn</text></a></svg><script>1 < 2</script>
    <style>a{top:0}b{top:1}</style>""".encode()


def choose() -> tuple[ModuleType, str]:
    """The scanner to use, and words that say which it is and why."""
    if os.environ.get(VARIABLE, "").lower() == "python":
        return plain, f"Python, as {VARIABLE} asks"
    try:
        kernel = import_module(_KERNEL)
        if readings(kernel, _SAMPLE) == readings(plain, _SAMPLE):
            return kernel, "compiled"
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == _KERNEL:
            return plain, "Python, as the compiled one was not built"
        return plain, f"Python, as the compiled one does not work here: {error}"
    return plain, "Python, as the compiled one misreads a sample page"


def readings(scanner: ModuleType, html: bytes) -> list[object]:
    """What each of a scanner's functions makes of some markup, to compare with the other's."""
    tree = scanner.Tree(LexborHTMLParser(html).root)
    nodes = range(len(tree.tags))
    roles = bytes([(0, 1, 4, 12, 9, 0, 5, 8, 4, 1, 2)[node % 11] for node in nodes])
    flat = tree.flatten(0, roles, "\u00ad\u200b")
    hrefs = tree.values(nodes, "href")
    links = [href for href in hrefs if href is not None], "http://a.test", "a.test", _SAFE, 99
    words, few = scanner.Words(_spaced(html.decode())), scanner.Words(_spaced("a b 語"))
    names = scanner.NameFinder({b"two": 1, b"menu": 2, b"nav": 4, b"e": 5}, 12)
    return [
        (tree.tags, tree.parents, tree.ends),
        list(map(tree.name, nodes)),
        list(map(tree.attributes, nodes)),
        hrefs,
        tree.text(0, len(nodes)),
        tree.group(bytes(range(4)) * 64),
        (tree.lineage(nodes[::5]), tree.holders(nodes, nodes[1::3])),
        tree.having("hidden"),
        tree.having("class", [b"two", b"menu", b"e"], whole=True),
        tree.having("class", [b"hre", b"nav", b"n-"], among=nodes[1:]),
        flat,
        scanner.split_lines(flat[0], 3),
        scanner.squeeze(flat[0]),
        scanner.sort_links(*links, partial(normalize, base="http://a.test/")),
        (len(words), words.distinct(), words.characters(), words.count("a"), words.every(3)),
        (words.among(few), words.frequent(1, few)),
        names.find(tree.values(nodes, "class"), 3),
        (scanner.find_in(html, b"<a", 9), scanner.count_in(flat[0], " ", 2)),
        scanner.is_utf8(html),
        scanner.excerpts(flat[0], flat[1].values(), 20, 12, 2),
        scanner.shingles(html, 5, b" >", b"ae"),
        scanner.PhraseFinder([b" id", b" id=one ", b" href="]).find(html),
        scanner.RuleFinder(re.compile(":0"), [(b"", b"0", b"")]).find(html.decode(errors="ignore")),
    ]


def _spaced(text: str) -> bytes:
    return "".join([f" {word} " for word in text.split()]).encode()
