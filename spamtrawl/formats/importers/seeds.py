"""Reads the seeds of a crawl from files, stdin and the command line."""

import os
import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

from spamtrawl.crawler.urls import PLAIN_NAME
from spamtrawl.errors import InputError
from spamtrawl.formats.addresses import (
    has_real_ending,
    has_scheme,
    is_plain_host,
    looks_like_host,
    read_address,
    read_host,
)
from spamtrawl.formats.tables.containers import STDIN, display_name
from spamtrawl.formats.tables.options import DETECT, ReadOptions
from spamtrawl.formats.tables.table import Column, Table, open_table

MAX_CELL_CHARACTERS = 8000  # a longer one can only be many addresses on one line
URL_NAMES = (
    *("url", "urls", "seed", "seeds", "seed url", "page url", "website url", "address"),
    *("referring page url", "source url", "linking page", "link", "links", "page"),
    *("domain", "domains", "domain name", "root domain", "host", "hosts", "hostname"),
    *("website", "websites", "site", "sites", "origin"),
)
URL = Column("url", URL_NAMES, fits=looks_like_host)
# Real top-level domains that, on a command line, are far more often a file's extension.
_FILE_LIKE = re.compile(r"[^/]*\.(?:zip|md|py|sh|data|new|save)", re.IGNORECASE)
# A plain name; no dot segment, nothing to escape.
_NORMAL_URL = re.compile(
    rf"https?://{PLAIN_NAME}(?:/(?!\.)[-\w.~]*+)++(?:\?[-\w.~=&]++)?+", re.ASCII
)


def read_seeds(arguments: Sequence[str], options: ReadOptions = DETECT) -> Iterator[str]:
    """Normalised URLs, without a scheme where the user gave none. Repeats are not removed."""
    typed = [_typed_seed(argument) for argument in arguments]
    return _all_seeds(arguments, typed, options)


def _all_seeds(
    arguments: Sequence[str], typed: Sequence[str | None], options: ReadOptions
) -> Iterator[str]:
    found = False
    for argument, seed in zip(arguments, typed, strict=True):
        for each in [seed] if seed else _file_seeds(argument, options):
            found = True
            yield each
    if not found:
        names = ", ".join(map(display_name, arguments)) or "the command"
        raise InputError(f"there is no usable seed in {names}: give a URL or a domain on each line")


def _typed_seed(argument: str) -> str | None:
    """The seed that the argument is, or None if it names a file."""
    if argument == STDIN or (os.path.exists(argument) and not os.path.isdir(argument)):  # noqa: PTH110, PTH112
        return None
    address, host = read_address(argument.strip()), read_host(argument.strip())
    if address and has_scheme(address):
        return address
    if address and host and has_real_ending(host) and not _FILE_LIKE.fullmatch(argument):
        return address
    if "://" in argument:
        raise InputError(f"{argument} is not a valid http or https URL")
    path = Path(argument)
    if argument and path.is_dir():
        raise InputError(f"{argument} is a folder: name the files in it")
    beside = [str(each) for each in path.parent.glob("*")]
    near = get_close_matches(str(path), beside, n=1, cutoff=0.75)
    advice = f"did you mean {near[0]}?" if near else "to crawl a host, start it with https://"
    raise InputError(f"there is no file at {argument}; {advice}")


def _file_seeds(name: str, options: ReadOptions) -> Iterator[str]:
    with open_table(name, [URL], options, spaces=False) as table:
        rows = table.select() if table.header or options.columns else _headless_rows(table)
        for line, cells in rows:
            if len(cells) == 1 and (plain := _plain_seed(cells[0])):
                yield plain
                continue
            seeds = [seed for cell in cells for seed in _seeds_in(cell)]
            if not seeds:
                table.skip(line, "not an http(s) URL or a domain", " ".join(cells))
            yield from seeds


def _headless_rows(table: Table) -> Iterator[tuple[int, Sequence[str]]]:
    if len(table.sample) == 1:
        return table.rows()  # One line of addresses with commas between them.
    table.mention_other_columns()
    return table.select()


def _plain_seed(cell: str) -> str | None:
    """A name or a URL that is in normal form already, as nearly all in a long list are."""
    if len(cell) <= MAX_CELL_CHARACTERS and _NORMAL_URL.fullmatch(cell):
        return cell
    return f"{cell}/" if is_plain_host(cell) else None


def _seeds_in(cell: str) -> list[str]:
    if len(cell) > MAX_CELL_CHARACTERS:
        return [seed for seed in map(read_address, re.split(r"[\s,;]+", cell)) if seed]
    if " " not in cell and "\n" not in cell and (address := read_address(cell)):
        return [address]
    words = re.split(r"[,;]?\s+|[,;]\Z", re.sub(r"\s+#.*", "", cell))
    words = [word for word in words if word and not re.fullmatch(r"\d+[.)]?|[-*•]", word)]
    if len(words) == 1 and "://" not in words[0]:
        words = re.split("[,;]", words[0])
    addresses = [address for word in words if (address := read_address(word))]
    if len(addresses) == len(words):
        return addresses
    # In a list of URLs, a space that is followed by the rest of a file's name is part of a path.
    spaced = re.fullmatch(r"https?://[^\s/]+/\S*[^\s/]( \S+)+\.\w{2,5}", cell)
    before_remark = re.match(r"[^\s,;/]+(?=[,;])|\S*", cell)
    address = read_address(cell if spaced or not before_remark else before_remark[0])
    return [address] if address else []
