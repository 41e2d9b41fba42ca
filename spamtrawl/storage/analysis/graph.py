"""Reads the host graph in bulk, and keeps each host's ranks."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from spamtrawl.storage.database import Database, transaction

if TYPE_CHECKING:
    from numpy import int64
    from numpy.typing import NDArray

# An edge is read as one integer: its source, its target, and bits for how its links are placed.
SOURCE_SHIFT = 33
TARGET_SHIFT = 4
SHOWN = 1  # in the content, or at a place that is not known
MARGINAL = 2  # in navigation, a sidebar or a footer
HIDDEN = 4
COMMENT = 8

# An exit page shows whatever address it is handed, so its link is not its host's choice.
_PASSED_ON = "redirect_to IS target_url AND instr(page.url, '?')"

EDGES_PER_READ = 1_000_000
PAGES_PER_READ = 10_000

RANKS = (
    "in_degree",
    "out_degree",
    "reciprocity",
    "pagerank",
    "trustrank",
    "antitrustrank",
    "spam_mass",
    "truncated_pagerank",
)


def read_hosts(db: Database) -> Iterator[tuple[int, str, str]]:
    return db.execute("SELECT id, name, site FROM host ORDER BY id")


def read_hosts_with_known_links(db: Database) -> list[int]:
    """Hosts that we read, or that an imported graph shows were read. Backlinks show too little."""
    rows = db.execute(
        """SELECT host_id FROM page WHERE id IN (SELECT page_id FROM content)
           UNION SELECT host_id FROM self_linked_host
           UNION SELECT id FROM host
                 WHERE EXISTS (SELECT 1 FROM imported_edge WHERE source_id = host.id)"""
    )
    return [host for (host,) in rows]


def read_edges(db: Database) -> Iterator["NDArray[int64]"]:
    """Live, followed links as packed integers, in batches and with repeats."""
    import numpy as np

    def read(edge: str, rest: str, *parameters: int) -> "NDArray[int64]":
        # One string for a batch is several times faster than a Python tuple for each row.
        (text,) = db.execute(
            f"SELECT group_concat(edge) FROM (SELECT {edge} AS edge {rest})", parameters
        ).fetchone()
        return np.fromstring(text or "", dtype=np.int64, sep=",")

    def packed(source: str, target: str, placed: int | str) -> str:
        return f"({source} << {SOURCE_SHIFT}) | ({target} << {TARGET_SHIFT}) | {placed}"

    placed = (
        f"CASE WHEN placement = 'comment' THEN {COMMENT} WHEN hidden THEN {HIDDEN}"
        f" WHEN placement = 'content' THEN {SHOWN} ELSE {MARGINAL} END"
    )
    (last_page,) = db.execute("SELECT coalesce(max(page_id), -1) FROM link").fetchone()
    for first in range(0, last_page + 1, PAGES_PER_READ):
        yield read(
            packed("host_id", "target_host_id", placed),
            "FROM link JOIN page ON page.id = page_id"
            f" WHERE page_id >= ? AND page_id < ? AND live AND followed AND NOT ({_PASSED_ON})",
            first,
            first + PAGES_PER_READ,
        )
    plain = packed("source_id", "target_id", SHOWN)
    if db.execute("SELECT 1 FROM backlink").fetchone():
        yield read(plain, "FROM any_link WHERE placement IS NULL AND live AND followed")
    after = (-1, -1)
    following = (
        "FROM imported_edge WHERE (source_id, target_id) > (?, ?) ORDER BY source_id, target_id"
    )
    while len(edges := read(plain, f"{following} LIMIT ?", *after, EDGES_PER_READ)):
        yield edges
        source, rest = divmod(int(edges.max()), 1 << SOURCE_SHIFT)
        after = (source, rest >> TARGET_SHIFT)


def replace_ranks(db: Database, rows: Iterable[tuple[float, ...]]) -> None:
    """Each row is a host's id and then its RANKS. SQLite stores NaN as NULL."""
    with transaction(db):
        db.execute("DELETE FROM rank")
        db.executemany(f"INSERT INTO rank VALUES (?{', ?' * len(RANKS)})", rows)


def ranks_of(db: Database, host_id: int) -> dict[str, float | None] | None:
    row = db.execute(
        f"SELECT {', '.join(RANKS)} FROM rank WHERE host_id = ?", (host_id,)
    ).fetchone()
    return dict(zip(RANKS, row, strict=True)) if row else None
