"""Pages that wear another site's clothes, as planted posts and copied templates do.

A declared English is no sign, since themes declare it by default, and neither is a related language
or one name under two endings.
"""

from collections import Counter
from collections.abc import Iterator

from spamtrawl.crawler.urls import host_of, site_of
from spamtrawl.detectors.interface import Finding, Rule, Signal
from spamtrawl.detectors.pages.outward import is_kin
from spamtrawl.detectors.pages.reading import Reading, built_in

MIN_WORDS = 150
MIN_MENU_LINKS = 10
# Themes declare English whatever is written in them.
DEFAULT_LANGUAGE = "en"

# Languages that a detector takes for each other, with the countries that pages give for them.
_ALIKE = "id:in:ms no:nb:nn:da:dk sr:hr:bs cs:cz:sk es:gl:ca pt:gl:br zh:cn:tw ja:jp ko:kr he:iw"
_MORE_ALIKE = "uk:ua el:gr sv:se vi:vn"
_FAMILIES = [set(family.split(":")) for family in f"{_ALIKE} {_MORE_ALIKE}".split()]


@built_in(
    Rule(
        "foreign_language",
        "Its text is not in the language that its template declares",
        above=0,
        weight=0.3,
    ),
    Rule(
        "foreign_canonical",
        "It names an unrelated site as its canonical or AMP version",
        above=0,
        weight=0.3,
    ),
    Rule(
        "foreign_template",
        "It has a spam title over the menus of another site",
        above=0,
        weight=0.6,
    ),
)
def borrowed(reading: Reading) -> Iterator[Finding]:
    page = reading.page
    declared = page.declared_language.replace("_", "-").partition("-")[0]
    is_told = page.language and len(declared) == 2 and len(reading.words) >= MIN_WORDS
    if (
        is_told
        and declared != page.language
        and (declared != DEFAULT_LANGUAGE or reading.title.spam)
    ):
        is_alike = any({declared, page.language} <= family for family in _FAMILIES)
        if not is_alike and reading.text is page.text:
            yield Signal("foreign_language", 1, f"{page.language}, declared as {declared}")
    for url in filter(None, (page.canonical, page.amp)):
        if url != page.url and not is_kin(page.site, site_of(host_of(url))):
            yield Signal("foreign_canonical", 1, host_of(url))
            break
    if reading.title.pitches:
        menus = Counter(link.site for link in reading.strangers if link.placement != "content")
        for site, links in menus.most_common(1):
            if links >= max(MIN_MENU_LINKS, len(page.internal_urls)):
                yield Signal("foreign_template", 1, site)
