from random import Random

from spamtrawl.graph.schemes.anchors import Anchor, AnchorKind
from spamtrawl.graph.schemes.repeats import WordingTally, repeated_anchors
from spamtrawl.storage.analysis.anchors import AnchorUse


def phrase(text, context):
    return Anchor(AnchorKind.PHRASE, AnchorUse(text, context or text, url="http://a.test/x"))


def test_the_same_words_count_unless_they_are_one_sentence_reprinted():
    reprinted = {(n, 9): phrase("oak tables", "They sell oak tables there") for n in range(3)}
    assert repeated_anchors(reprinted) == set()
    reworked = reprinted | {(3, 9): phrase("Oak Tables", "We like Oak Tables a lot")}
    assert repeated_anchors(reworked | {(4, 8): phrase("oak tables", "")}) == set(reworked)


def test_the_tally_of_a_graph_agrees_with_that_of_a_scheme():
    random, found = Random(1), 0
    for size in (0, 1, *[12] * 200):
        anchors = {
            (source, random.randrange(2)): phrase(
                random.choice("aAb"), random.choice(["", *"xxxxy"])
            )
            for source in range(size)
        }
        tally = WordingTally()
        places = {link: tally.add(link[1], anchor) for link, anchor in anchors.items()}
        repeated = tally.repeated()
        assert {link for link in places if repeated[places[link]]} == repeated_anchors(anchors)
        found += repeated.sum()
    assert found
