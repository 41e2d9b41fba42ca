"""Splits lines of text into cells, and gets past rows whose quotes are broken."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator
from itertools import repeat

from spamtrawl.formats.tables.containers import Row

WHOLE_LINE = ""
SPACES = " "
_BLANK = re.compile(r"[\t\v-\r\x1c- ]")  # ASCII's, but for the line feed
MAX_LINES_IN_A_ROW = 200
MAX_LOOSE_CHARACTERS = 8000  # guessing at quotes takes quadratic time
# What a badly quoted cell may hold: anything up to a quote before a separator, or paired quotes.
_LOOSE_QUOTES = (".*?", '(?:[^"]|"[^"]*")*?')


def split_rows(
    blocks: Iterator[str],
    separator: str,
    width: int = 0,
    on_broken: Callable[[int, str], None] | None = None,
    number: int = 1,
) -> Iterator[Row]:
    """Each row that is not blank, with trimmed cells. `width` settles doubtful quotes."""
    for block in blocks:
        lines = block.split("\n")
        if _is_plain(block, separator):
            # Edge lists run to millions of rows: this path runs no Python code for each.
            yield from enumerate(map(str.split, lines, repeat(separator or None)), number)
            number += len(lines)
            continue
        pending = deque(lines)
        while pending:
            line, used = pending.popleft(), 1
            cells: list[str] | None
            if '"' not in line or _is_remark(line, separator):
                cells = _split(line, separator)
            else:
                cells, used = _split_quoted(line, pending, blocks, separator, width)
            if cells is None:
                if on_broken:
                    on_broken(number, line)
            elif any(cells := [cell.strip() for cell in cells]):
                yield number, cells
            number += used


def _is_plain(block: str, separator: str) -> bool:
    if separator == SPACES or not block.isascii():
        return False
    if block[:1] in ("", "\n", separator) or block.endswith("\n"):
        return False
    if separator == WHOLE_LINE:
        return "\n\n" not in block and '"' not in block and not _BLANK.search(block)
    marks = ('"', " ", "\n\n", "\n" + separator, "\f" if separator == "\t" else "\t")
    return not any(mark in block for mark in marks)


def _is_remark(line: str, separator: str) -> bool:
    return line.startswith("# ") or (line.startswith("#") and separator not in line)


def _split(line: str, separator: str) -> list[str]:
    if separator == WHOLE_LINE:
        return [line]
    return line.split(None if separator == SPACES else separator)


def _split_quoted(
    line: str, pending: deque[str], blocks: Iterator[str], separator: str, width: int
) -> tuple[list[str] | None, int]:
    """The cells of the row that starts at `line`, and the number of lines that it takes up."""
    if separator == WHOLE_LINE:
        whole = re.fullmatch(r'\s*"((?:[^"]|"")*)"\s*', line)
        return [whole[1].replace('""', '"') if whole else line], 1
    lines = [line.strip() if separator == SPACES else line]

    def feed() -> Iterator[str]:
        yield lines[0] + "\n"
        while len(lines) < MAX_LINES_IN_A_ROW:
            if not pending:
                if (block := next(blocks, None)) is None:
                    return
                pending.extend(block.split("\n"))
            lines.append(pending.popleft())
            yield lines[-1] + "\n"

    try:
        cells = next(csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True))
        if len(lines) == 1 or (_has_width(cells, width) and not _swallows(lines, separator, width)):
            return cells, len(lines)
    except csv.Error:
        pass
    pending.extendleft(reversed(lines[1:]))
    if len(line) > MAX_LOOSE_CHARACTERS:
        return None, 1
    attempts = [
        *(_split_loosely(line, separator, q) for q in _LOOSE_QUOTES),
        _split(line, separator),
    ]
    return next((cells for cells in attempts if _has_width(cells, width)), None), 1


def _has_width(cells: list[str], width: int) -> bool:
    return not width or (len(cells) >= width and not any(cells[width:]))


def _swallows(lines: list[str], separator: str, width: int) -> bool:
    """Whether each line is a whole row, so that two stray quotes only seem to be a pair."""
    if width < 2 or any(line.count(separator) != width - 1 for line in lines):
        return False
    # Lines of prose may hold a separator each, but have no address in the column where a row does.
    first, *others = ([("." in cell) for cell in line.split(separator)] for line in lines)
    column = first.index(True) if any(first) else None
    return column is None or all(dotted[column] for dotted in others)


def _split_loosely(line: str, separator: str, content: str) -> list[str]:
    """For exporters that quote a cell without doubling the quotes within it."""
    mark = re.escape(separator)
    cell = re.compile(rf'(?:^|{mark})(?: *"({content})" *(?={mark}|$)|([^{mark}]*))')
    return [re.sub(r'["\\]"', '"', quoted) or bare for quoted, bare in cell.findall(line)]
