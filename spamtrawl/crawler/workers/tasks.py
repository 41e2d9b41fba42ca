"""What a worker makes of one task: a page for the inspector, and then the reply."""

import signal
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

from msgspec import json, structs
from xxhash import xxh3_64_intdigest

from spamtrawl.crawler.challenges import announced_challenge, find_challenge
from spamtrawl.crawler.faults import Fault
from spamtrawl.crawler.frames import is_blank, is_frames_only, own_frames
from spamtrawl.crawler.frontier.sitemaps import parse_sitemap
from spamtrawl.crawler.frontier.traps import is_action, without_tracking
from spamtrawl.crawler.http.decoding import (
    EncodingError,
    Markup,
    TooLargeError,
    decompress,
    is_html,
)
from spamtrawl.crawler.page import Page
from spamtrawl.crawler.parsing import parse_page, read_page, scan_body
from spamtrawl.crawler.parsing.hrefs import resolve
from spamtrawl.crawler.parsing.screen import TooComplexError
from spamtrawl.crawler.scanner import Tree
from spamtrawl.crawler.settings import MEBIBYTE, FetchSettings
from spamtrawl.crawler.urls import host_of
from spamtrawl.crawler.workers.messages import ParseTask, Payload, Reply
from spamtrawl.storage.packing import pack
from spamtrawl.storage.records import Content, Inspection, PackedLinks, Probe

T = TypeVar("T")

# Headers that change what a page means, and so count towards its digest.
_MEANINGFUL = ("content-type", "refresh", "x-robots-tag")


class Scanned(NamedTuple):
    markup: Markup
    tree: Tree
    digest: int
    seconds_left: float  # of its CPU time


class Parsed(NamedTuple):
    page: Page
    digest: int
    challenge: str | None

    def reply(self, inspection: Inspection) -> Reply:
        if self.challenge and not _is_accused(self.page, inspection):
            return Reply(Fault.CHALLENGE.because(self.challenge))
        return Reply(digest=self.digest, content=_content(self.page, inspection))


class TaskParser:
    def __init__(self, settings: FetchSettings) -> None:
        self._settings = settings

    def scan(self, job: ParseTask) -> Scanned | Reply:
        """The page's tree, or the reply where there is none to read."""
        return self._guarded(self._scan, job)

    def read(self, job: ParseTask, scanned: Scanned) -> Parsed | Reply:
        """The page, or the reply where there is none to inspect."""
        return self._guarded(self._read, job, scanned)

    def _guarded(self, step: Callable[..., T], *arguments: object) -> T | Reply:
        try:
            return step(*arguments)
        except TooLargeError:
            return Reply(Fault.TOO_LARGE.because(f"over {self._settings.max_page_bytes} bytes"))
        except EncodingError as error:
            return Reply(Fault.BAD_ENCODING.because(error))
        except TooComplexError as error:
            return Reply(Fault.TOO_COMPLEX.because(error))
        except Exception as error:  # whatever a page does to the parser costs only that page
            return Reply(Fault.PARSE_FAILED.because(repr(error)))
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)

    def _scan(self, job: ParseTask) -> Scanned | Reply:
        headers = job.document.headers
        body = self._unpack(job.document)
        if job.is_sitemap:
            self._allow(self._settings.max_page_bytes)
            sitemap = parse_sitemap(body, job.url, self._settings.max_page_bytes)
            return Reply(pages=tuple(sitemap.pages), sitemaps=tuple(sitemap.sitemaps))
        if not is_html(headers.get("content-type", ""), body or b"<html>"):
            if firewall := announced_challenge(job.status, headers):
                return Reply(Fault.CHALLENGE.because(firewall))
            return Reply(Fault.NOT_HTML.because(headers.get("content-type")))
        seed = xxh3_64_intdigest(json.encode([headers.get(name) for name in _MEANINGFUL]))
        digest = xxh3_64_intdigest(body, seed) >> 1
        if digest == job.known_digest:
            return Reply(digest=digest)
        self._allow(len(body))
        markup, tree = scan_body(headers, body)
        return Scanned(markup, tree, digest, signal.getitimer(signal.ITIMER_PROF)[0])

    def _read(self, job: ParseTask, scanned: Scanned) -> Parsed | Reply:
        signal.setitimer(signal.ITIMER_PROF, scanned.seconds_left)
        page = read_page(job.url, job.document.headers, scanned.markup, scanned.tree)
        challenge = find_challenge(job.status, page)
        if job.is_probe or job.status >= 300:
            return Reply(challenge and Fault.CHALLENGE.because(challenge))
        if is_blank(page, is_frame=job.is_frame):
            return Reply(Fault.CHALLENGE.because(challenge) if challenge else Fault.EMPTY.value)
        if job.twins and not challenge:
            twins = self._parse_twins(job)
            page = structs.replace(page, twin=twins.get("browser"), twins=twins)
        if job.snapshot:
            from spamtrawl.crawler.render.document import rendered_page

            self._allow(len(job.snapshot.html))
            if (rendered := rendered_page(page, job.snapshot)) is None:
                return Reply(Fault.INCOMPLETE.because("its scripts removed nearly all its text"))
            page, challenge = rendered, find_challenge(job.status, rendered)
        return Parsed(page, scanned.digest, challenge)

    def _parse_twins(self, job: ParseTask) -> dict[str, Page]:
        twins = {}
        for name, document in job.twins.items():
            with suppress(TooLargeError, EncodingError, TooComplexError):
                body = self._unpack(document)
                self._allow(len(body))
                twin = parse_page(job.url, document.headers, body)
                if not find_challenge(200, twin):
                    twins[name] = twin
        return twins

    def _unpack(self, document: Payload) -> bytes:
        encoding = document.headers.get("content-encoding", "")
        return decompress(document.body, encoding, self._settings.max_page_bytes)

    def _allow(self, size_bytes: int) -> None:
        """Has the kernel end this process if parsing overruns: Python cannot interrupt C code."""
        seconds = self._settings.parse_seconds * (1 + size_bytes / MEBIBYTE)
        signal.setitimer(signal.ITIMER_PROF, seconds)


def _is_accused(page: Page, inspection: Inspection) -> bool:
    """Such a page gains nothing by dressing as a challenge. Some real ones are a bare frame."""
    is_suspect = inspection.verdict == "suspect" and not is_frames_only(page)
    return is_suspect or inspection.verdict == "spam"


def _content(page: Page, inspection: Inspection) -> Content:
    # A probe is fetched under its page's lease, so it may not name another host.
    probes = [
        Probe(probe.kind, without_tracking(url))
        for probe in inspection.probes
        if (url := resolve(probe.url, page.url, "utf-8"))
        and host_of(url) == page.host
        and not is_action(url)
    ]
    urls = page.internal_urls
    if page.noframes_urls:
        urls = list(dict.fromkeys([*urls, *page.noframes_urls]))
    frames_only = is_frames_only(page)
    if frames_only and inspection.verdict == "clean":  # only its frames can show that
        inspection = structs.replace(inspection, score=None, verdict="unknown")
    return Content(
        page.title,
        page.language,
        page.description,
        page.keywords,
        page.canonical,
        page.refresh.url if page.refresh and page.refresh.url != page.url else None,
        page.noindex,
        page.nofollow,
        PackedLinks.of([*page.links, *page.exits, *page.noframes_links]),
        page.rejected_links,
        page.internal_links,
        json.encode(page.internal_sample).decode(),
        pack("\n".join(urls)),
        page.packed_text,
        structs.replace(inspection, probes=tuple(probes)),
        frames=tuple(dict.fromkeys(map(without_tracking, own_frames(page)))),
        frames_only=frames_only,
    )
