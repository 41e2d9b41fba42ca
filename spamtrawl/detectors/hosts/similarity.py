"""Finds sets of similar pages from their MinHash sketches, without comparing all pairs."""

import numpy as np
from numpy.typing import NDArray

SKETCH_BYTES = 256
BANDS = 16
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_PAIRS_AT_ONCE = 1 << 12

Sketches = NDArray[np.uint32]
Rows = NDArray[np.intp]


def read_sketches(packed: bytes | bytearray) -> Sketches:
    """A row for each sketch in the concatenation."""
    return np.frombuffer(packed, "<u4").reshape(-1, SKETCH_BYTES // 4)


def similarity(
    sketches: Sketches, rows: Rows | list[int], others: Rows | list[int]
) -> NDArray[np.float64]:
    """Estimates the share of shingles that each pair of pages has in common."""
    equal = sketches[rows] == sketches[others]
    shares: NDArray[np.float64] = np.count_nonzero(equal, axis=1) / sketches.shape[1]
    return shares


def similar_sets(sketches: Sketches, at_least: float, band_width: int) -> list[list[int]]:
    """The rows that are joined by a similarity of `at_least`, as sets of two or more.

    Pages that agree on all of a band's values share a bucket; narrower bands find fainter
    likenesses. A page is compared only with the first and the previous page of its bucket, so a
    text that stands on a million pages costs no more than a million different ones.
    """
    count = len(sketches)
    if count < 2:
        return []
    bands = [sketches[:, band * band_width : (band + 1) * band_width] for band in range(BANDS)]
    pairs = np.concatenate([_candidates(band) for band in bands])
    pairs.sort()
    pairs = np.concatenate((pairs[:1], pairs[1:][pairs[1:] != pairs[:-1]]))
    rows, others = np.divmod(pairs, count)
    alike = np.zeros(len(pairs), bool)
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        alike[part] = similarity(sketches, rows[part], others[part]) >= at_least
    labels = _components(count, rows[alike], others[alike])
    sets: dict[int, list[int]] = {}
    joined = np.flatnonzero(np.bincount(labels)[labels] > 1)
    for row, label in zip(joined.tolist(), labels[joined].tolist(), strict=True):
        sets.setdefault(label, []).append(row)
    return list(sets.values())


def _components(count: int, rows: Rows, others: Rows) -> Rows:
    """The lowest row that each is joined to. SciPy's takes longer to import than this to run."""
    labels = np.arange(count)
    while (apart := labels[rows] != labels[others]).any():
        ends = labels[rows[apart]], labels[others[apart]]
        np.minimum.at(labels, np.maximum(*ends), np.minimum(*ends))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return labels


def _candidates(band: Sketches) -> Rows:
    """The pairs worth comparing, each as row * count + other row."""
    count = len(band)
    keys = np.zeros(count, np.uint64)
    for column in band.T:
        keys = (keys ^ column) * _MIXER
    order = np.argsort(keys, kind="stable")
    repeats = np.concatenate(([False], keys[order[1:]] == keys[order[:-1]]))
    first = np.maximum.accumulate(np.where(repeats, 0, np.arange(count)))
    later = np.flatnonzero(repeats)
    rows = order[later] * count
    return np.concatenate((rows + order[first[later]], rows + order[later - 1]))
