"""CPU time per page, by stage: `python -m bench.stages PAGES.warc.gz`."""

import argparse
import gc
import gzip
import time
from collections import Counter
from contextlib import ExitStack
from unittest.mock import patch

from msgspec import structs

from bench.pages import read_pages
from spamtrawl.crawler import parsing
from spamtrawl.crawler.http.decoding import decompress
from spamtrawl.crawler.scanner import DESCRIPTION
from spamtrawl.crawler.settings import FetchSettings
from spamtrawl.crawler.urls import normalize, site_of
from spamtrawl.crawler.workers.worker import BATCH_PAGES
from spamtrawl.detectors import inspection
from spamtrawl.detectors.loading import load_detectors
from spamtrawl.detectors.pages.vocabulary import Vocabulary
from spamtrawl.detectors.rulebook import page_rulebook
from spamtrawl.detectors.settings import DetectorSettings, ScoringSettings

# The functions that parsing calls, and the stage that each is counted under.
STAGES = {
    "decode": "decode",
    "build_tree": "parse",
    "copy_tree": "walk the tree",
    "sort_elements": "walk the tree",
    "read_head": "head and scripts",
    "find_links": "links",
    "describe_links": "links",
    "find_placements": "placement, comments",
    "describe_hidden": "hidden",
    "flatten": "text",
    "detect_language": "language",
    "pack": "pack text",
}


def timed(function, stage, seconds):
    def call(*arguments):
        start = time.thread_time()
        result = function(*arguments)
        seconds[stage] += time.thread_time() - start
        return result

    return call


def parse_batch(batch, seconds):
    """Each step takes every page, as in a worker."""
    gunzip, limit = timed(decompress, "gunzip", seconds), FetchSettings().max_page_bytes
    find_hidden = timed(parsing.find_hidden, "hidden", seconds)
    scanned = [
        (url, headers, *parsing.scan_body(headers, gunzip(zipped, "gzip", limit)))
        for url, headers, zipped in batch
    ]
    pages = [parsing.read_page(*each, find_hidden=find_hidden) for each in scanned]
    for field in ("language", "packed_text"):
        for page in pages:
            getattr(page, field)
    return pages


def time_batch(batch, by_detector, inspector):
    """The seconds of each stage of parsing, and of each detector."""
    parse, whole = Counter(), Counter()
    by_detector.clear()
    with ExitStack() as patches:
        for name, stage in STAGES.items():
            function = timed(getattr(parsing, name), stage, parse)
            patches.enter_context(patch.object(parsing, name, function))
        reading = timed(inspection.Reading, "words and phrases", by_detector)
        patches.enter_context(patch.object(inspection, "Reading", reading))
        pages = timed(parse_batch, "parse", whole)(batch, parse)
        timed(inspector.inspect, "detect", whole)(pages, bool)
    parse["free the tree, the rest"] = whole["parse"] - parse.total()
    return parse, by_detector + Counter({"score and pack": whole["detect"] - by_detector.total()})


def timed_detector(detector, seconds):
    measure = timed(lambda reading: list(detector.measure(reading)), detector.name, seconds)
    return structs.replace(detector, measure=measure)


def time_pages(pages, rounds):
    settings, seconds = DetectorSettings(), Counter()
    detectors = [each for each in load_detectors(settings) if each.is_built_in]
    book = page_rulebook(detectors, settings, ScoringSettings())
    timed_detectors = [timed_detector(detector, seconds) for detector in detectors]
    inspector = inspection.PageInspector(timed_detectors, book, Vocabulary())
    gc.freeze()  # as a worker does
    gc.set_threshold(50_000)
    batches = [pages[at : at + BATCH_PAGES] for at in range(0, len(pages), BATCH_PAGES)]
    results = []
    for _ in range(rounds):
        site_of.cache_clear()  # a round must gain nothing from the one before
        results.append([time_batch(batch, seconds, inspector) for batch in batches])
    parse, detect = Counter(), Counter()
    for tries in zip(*results, strict=True):
        parse.update(min((each for each, _ in tries), key=Counter.total))
        detect.update(min((each for _, each in tries), key=Counter.total))
    return parse, detect


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("warc")
    parser.add_argument("--rounds", type=int, default=3, help="each batch's quickest is counted")
    options = parser.parse_args()
    pages = [
        (normalize(url), headers, gzip.compress(body, 6))
        for url, headers, body in read_pages(options.warc)
    ]
    parse, detect = time_pages(pages, options.rounds)
    rows = [*parse.items(), ("ALL PARSING", parse.total())]
    rows += [*detect.items(), ("ALL DETECTORS", detect.total())]
    rows.append(("A WORKER", parse.total() + detect.total()))
    print(f"page scanner: {DESCRIPTION}")
    for stage, seconds in rows:
        print(f"{stage:24}{seconds / len(pages) * 1000:7.3f} ms")


if __name__ == "__main__":
    main()
