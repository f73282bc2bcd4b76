import pytest
from hypothesis import given
from hypothesis import strategies as st

from sleepspin.core.corrections import Correction
from sleepspin.core.events import SIGMA, EventGroup
from sleepspin.core.intervals import Intervals
from sleepspin.corrections.corrector import Change, Corrector
from sleepspin.corrections.edited_events import differences
from sleepspin.corrections.matching import Span, Spans, edges_of, matches
from sleepspin.corrections.merging import merged

LANE = ("C3", "spindle")
TWO, SLOW_AND_FAST = [(1, 2), (3, 4)], [(1, 2), (1.3, 2.4)]


def row(action, start, end, named=None, **more):
    detected = {"detected_onset": named[0], "detected_duration": named[1] - named[0]} if named else {}
    return Correction(start, round(end - start, 3), "spindle", "C3", action, **detected, **more)


def detections(spans):
    return {LANE: Spans(Span.of(start, end - start) for start, end in spans)}


def events(spans, rows):
    found = matches(rows, detections(spans))
    left = set(detections(spans)[LANE].all) - {span for match in found for span in match.displaced}
    marks = [
        edges_of(each) for each, match in zip(rows, found, strict=True) if each.is_mark and match.overruled_by is None
    ]
    return sorted((start / 1000, end / 1000) for start, end in [*left, *marks])


@pytest.mark.parametrize(
    ("spans", "rows", "expected"),
    [
        (TWO, [("accept", 1, 3.1)], [(1, 3.1), (3, 4)]),
        (TWO, [("accept", 1, 3.8)], [(1, 3.8)]),
        (TWO, [("reject", 0, 5)], []),
        (TWO, [("add", 1.2, 2.2), ("reject", 1, 2)], [(1.2, 2.2), (3, 4)]),
        (TWO, [("add", 6, 7), ("reject", 6, 7)], TWO),
        (TWO, [("add", 6, 7), ("clear", 6, 7)], TWO),
        (TWO, [("reject", 1, 2), ("accept", 1, 2)], TWO),
        # A neighbour that was dragged over a longer, rejected event.
        ([(1, 2), (2.5, 5)], [("accept", 1, 5), ("reject", 2.5, 5)], [(1, 5)]),
        (SLOW_AND_FAST, [("reject", 1.3, 2.4)], [(1, 2)]),
        (SLOW_AND_FAST, [("accept", 1, 2)], SLOW_AND_FAST),
        (SLOW_AND_FAST, [("accept", 1, 2), ("accept", 1.4, 2.5)], [(1, 2), (1.4, 2.5)]),
        # These name their detection.
        (SLOW_AND_FAST, [("accept", 1.3, 2.3, (1, 2))], [(1.3, 2.3), (1.3, 2.4)]),
        (TWO, [("accept", 6, 7, (1, 2)), ("accept", 90, 91, (1, 2))], [(3, 4), (90, 91)]),
        (TWO, [("accept", 6, 7, (1, 2)), ("reject", 1, 2, (1, 2))], [(3, 4)]),
        (TWO, [("accept", 6, 7, (1, 2)), ("clear", 6, 7, (1, 2))], TWO),
        ([], [("accept", 6, 7, (1, 2)), ("accept", 8, 9, (1, 2))], [(8, 9)]),
        # Other settings have split the detection.
        ([(1, 1.4), (1.5, 2)], [("accept", 6, 7, (1, 2))], [(6, 7)]),
    ],
)
def test_what_a_correction_reaches(spans, rows, expected):
    assert events(spans, [row(*cells) for cells in rows]) == expected


@given(
    st.sets(st.integers(0, 9)),
    st.lists(st.tuples(st.sampled_from(["accept", "reject", "add"]), st.integers(0, 9)), max_size=12),
    st.floats(-0.4, 0.4),
)
def test_the_last_word_on_each_event_holds_however_the_detections_shift(detected, rows, shift):
    spans = [(3 * place + 1 + shift, 3 * place + 2 + shift) for place in detected]
    found = events(spans, [row(action, 3 * place + 1, 3 * place + 2) for action, place in rows])
    last = dict.fromkeys(detected, "accept") | {place: action for action, place in rows}
    assert [start // 3 for start, _ in found] == sorted(place for place in last if last[place] != "reject")


APART = st.dictionaries(st.integers(0, 5), st.tuples(st.integers(0, 9), st.integers(4, 10))).map(
    lambda places: [
        ((20 * place + shift) / 10, (20 * place + shift + length) / 10) for place, (shift, length) in places.items()
    ]
)


@given(APART, APART, st.lists(APART, min_size=1, max_size=5), st.randoms())
def test_rounds_of_edits_lead_to_each_edited_table(slow, fast, tables, random):
    spans, log = sorted({*slow, *fast}), []
    for typed in tables:
        kept = [span for span in events(spans, log) if random.random() < 0.6]
        free = [(start, end) for start, end in typed if all(end <= first or last <= start for first, last in kept)]
        table = sorted([*kept, *free])
        log += differences([row("", *span) for span in table], log, detections(spans), ["spindle"], lambda _: True)
        assert events(spans, log) == table


def test_a_moved_event_keeps_its_band_and_strength():
    slow = EventGroup(0, "spindle", (10, 13), Intervals(1, 2), strength=Intervals(1.5, 2).starts)
    fast = EventGroup(0, "spindle", (13, 16), Intervals(1.3, 2.4))
    change = Change(0, "spindle", [Span(1000, 2000)], Span(5000, 6000))
    moved, other, usual = Corrector([change], {"spindle": SIGMA}).corrected([slow, fast])
    assert (moved.band, list(moved.times), moved.strength.tolist()) == ((10, 13), [(5, 6)], [1.5])
    assert (list(other.times), list(usual.times)) == ([(1.3, 2.4)], [])


def test_of_a_file_without_times_the_later_row_holds_whatever_was_applied_before():
    reject, accept = row("reject", 1, 2), row("accept", 1, 2)
    stored = []
    for rows in ([accept], [reject, accept], [reject, accept, reject], [reject, accept], []):
        stored = merged(stored, rows, "fix.csv")
        assert events(TWO, stored) == events(TWO, rows)


def test_scorers_add_up_and_the_newer_decision_holds():
    def dated(scorer, second, *cells):
        return row(*cells, scorer=scorer, decided=f"2025-01-01T10:00:0{second}.000Z")

    anna = [dated("AB", 1, "reject", 1, 2), dated("AB", 4, "reject", 3, 4)]
    ben = [dated("BC", 2, "accept", 1, 2), dated("BC", 3, "accept", 3, 4), dated("BC", 3, "add", 6, 7)]
    for first, second in ((anna, ben), (ben, anna)):
        both = merged(merged([], first, "fix.csv"), second, "fix.csv")
        assert events(TWO, both) == [(1, 2), (6, 7)]
        assert merged(both, first, "fix.csv") == both
        # A row that is deleted from the file is taken back.
        assert events(TWO, merged(both, ben[:2], "fix.csv")) == [(1, 2)]
