"""Fits the page rules' weights, and tests them on unseen pages: `python -m bench.weights FOLDER`.

It prints the rates on the held-out part, from weights fitted without it, and beside them the rates
by cross-validation over all groups. Then it fits the weights on everything. The rules' authors have
read both parts, so only the weights are new to these pages; docs/detectors.md has the blind test.
"""

import argparse
import asyncio
import json
import pickle
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

from bench.fitting import Sample
from bench.labelled import read_set
from spamtrawl.crawler.parsing import parse_page
from spamtrawl.detectors.inspection import inspector_config, load_inspector
from spamtrawl.detectors.pages.catalogue import DECLARED
from spamtrawl.detectors.pages.weights import WEIGHTS_FILE
from spamtrawl.detectors.settings import DetectorSettings, ScoringSettings

FITTED = ("spam", "victims", "honest", "lookalikes", "companies")
CONTROLS = ("ordinary", "plain", "old-spam")  # measured, and never fitted on
VICTIM_SIGNALS = ("injected_links", "comment_spam", "planted_posts")
FOLDS = 5
RESAMPLES = 2_000


async def measure(folder):
    inspect = load_inspector(inspector_config(DetectorSettings(), ScoringSettings()))
    return [
        (label, json.loads((await inspect(parse_page(label.url, headers, body))).measurements))
        for name in (*FITTED, *CONTROLS)
        for label, headers, body in read_set(folder, name)
    ]


def by_campaign(hits):
    """The mean of the campaigns' rates, with a 95% interval from resampling campaigns."""
    campaigns = defaultdict(list)
    for label, hit in hits:
        campaigns[label.group].append(hit)
    rates = np.array([np.mean(own) for own in campaigns.values()])
    if len(rates) < FOLDS:
        return f"{rates.sum():.1f} of {len(rates)}"
    means = np.random.default_rng(0).choice(rates, (RESAMPLES, len(rates))).mean(axis=1)
    low, high = np.quantile(means, (0.025, 0.975))
    return f"{rates.mean():.0%} ({low:.0%} to {high:.0%}) of {len(rates)}"


def by_page(hits):
    """With Wilson's 95% interval."""
    count = sum(bool(hit) for _, hit in hits)
    low, high = binomtest(count, len(hits)).proportion_ci(method="wilson")
    return f"{count} of {len(hits)}, {count / len(hits):.2%} ({low:.2%} to {high:.2%})"


def rates(pages, points):
    """A column of the table, from the points of the pages that have any."""
    hits = defaultdict(list)
    for row, own in points.items():
        label, values = pages[row]
        if label.set == "victims":
            is_told = any(values.get(name) for name in VICTIM_SIGNALS)
            hits["victims: told, and not flagged"].append((label, is_told and own < 1))
            continue
        hits[f"{label.set}: flagged"].append((label, own >= 1))
        hits[f"{label.set}: called spam"].append((label, own >= 2))
        if label.set in ("spam", "honest"):
            hits[f"{label.set}: flagged, {label.kind}"].append((label, own >= 1))
    return {
        name: by_campaign(own) if name.startswith("spam") else by_page(own)
        for name, own in hits.items()
    }


def unseen_points(sample, fitted, parts):
    """The points of each part's pages, from weights fitted on the other pages."""
    points = {}
    for part in parts:
        rows = np.flatnonzero(part)
        weights = sample.fit(np.flatnonzero(fitted & ~part))
        points |= zip(rows.tolist(), sample.points(weights, rows), strict=True)
    return points


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true", help="replace the shipped weights")
    parser.add_argument("--development", action="store_true", help="leave the held-out part out")
    parser.add_argument("--cache", type=Path, help="a file that keeps the measurements")
    options = parser.parse_args()
    if not (options.folder / "modern/labels.csv").is_file():
        parser.error(f"there is no modern/labels.csv in {options.folder}")
    if options.cache and options.cache.exists():
        pages = pickle.loads(options.cache.read_bytes())
    else:
        pages = asyncio.run(measure(options.folder))
        if options.cache:
            options.cache.write_bytes(pickle.dumps(pages))
    pages = [page for page in pages if not (options.development and page[0].held_out)]
    rules = [rule for each in DECLARED for rule in each.rules]
    sample = Sample(rules, pages)
    fitted = np.array([label.set in FITTED for label in sample.labels])
    folds = np.array([label.fold(FOLDS) for label in sample.labels])
    splits = {"Cross-validated": [folds == fold for fold in range(FOLDS)]}
    if not options.development:
        splits = {"Held out": [np.array([label.held_out for label in sample.labels])]} | splits
    columns = [rates(pages, unseen_points(sample, fitted, parts)) for parts in splits.values()]
    print("| |", *(f"{title} |" for title in splits))
    print("|---" * (len(splits) + 1) + "|")
    for name in sorted(columns[-1]):
        print(f"| {name} |", *(f"{column.get(name, 'none')} |" for column in columns))

    fit = sample.fit(np.flatnonzero(fitted)).tolist()
    weights = {rule.name: weight for rule, weight in zip(sample.rules, fit, strict=True)}
    text = json.dumps(weights, indent=2, sort_keys=True) + "\n"
    if options.write:
        WEIGHTS_FILE.write_text(text)
    is_shipped = text == WEIGHTS_FILE.read_text()
    print(f"\nThe fitted weights {'are' if is_shipped else 'differ from'} those in {WEIGHTS_FILE}.")


if __name__ == "__main__":
    main()
