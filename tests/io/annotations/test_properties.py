"""Any night reads back as it was written, and any damage gives a result or our own error."""

from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sleepspin import SleepspinError
from sleepspin.io.annotations.artifact_lists import read_exclusions
from sleepspin.io.annotations.hypnograms import read_hypnogram
from sleepspin.io.annotations.scorings import ScoringOptions, read_scoring
from tests.guards import nonempty
from tests.io.annotations.nights import CASES, KNOWN, NSRR, lines
from tests.io.annotations.test_hypnograms import NSRR_EVENT, QUIET, WARNED
from tests.io.test_mutations import edited, edits

# What stands before the rows, each row, and what stands after them.
RUN_LAYOUTS = [
    ("onset,duration,stage\n", "{start},{length},{stage}", ""),
    ("onset;stage\n", "{start:,};{stage}", ""),
    ("stage,duration\n", "{stage},{length}", ""),
    ("Start Time,Duration (seconds),Event\n", "{clock:%X},0, {stage}", ""),
    ("*Duration_sec\t1\n*Datafile\ta\n", "{stage}\t{end}", ""),
    ("", "{stage}\t.\t.\t{start}\t{end}\t.", ""),
    ("<PSGAnnotation>", NSRR_EVENT + "</ScoredEvent>", "</PSGAnnotation>"),
    ("group\tname\tstart_sec\tduration_sec\tchannels\n", "stage\t{code}\t{start}\t{length}\t[]", ""),
    ("", '[{clock:%X}.000 {clock:%d/%m/%Y}]  0  "  0  0  0\t{stage} duration: {length}', ""),
]
EPOCH_LAYOUTS = [
    ("", "{stage}", ""),
    ("", "{code}", ""),
    ("epoch,stage\n", "{epoch},{code}", ""),
    ("Signal ID: a\nRate: 30 s\n", "{clock:%X},000; {stage}", ""),
    ("Start Time,End Time,Event\n[],[],[]\n", "{clock:%d/%m/%Y %X},{until:%d/%m/%Y %X},{stage}", ""),
]
SAMPLES = [path.read_bytes() for path in nonempty(CASES.iterdir())]
SAMPLES += [text.encode() for text, *_ in (QUIET | WARNED).values()]


@st.composite
def nights(draw):
    stages = draw(st.lists(st.sampled_from([*NSRR]), min_size=3, max_size=12))
    stages = [stage for stage, before in zip(stages, [None, *stages], strict=False) if stage != before]
    edges = [0, *accumulate(30 * draw(st.integers(1, 25)) for _ in stages)]
    return list(zip(edges, edges[1:], stages, strict=False))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "marks.dat"


@settings(max_examples=400)
@given(runs=nights(), layout=st.sampled_from(RUN_LAYOUTS + EPOCH_LAYOUTS))
def test_any_night_reads_back(path, runs, layout):
    before, row, after = layout
    epochs = [(at, at + 30, stage) for start, end, stage in runs for at in range(start, end, 30)]
    path.write_text(before + lines(row, runs if layout in RUN_LAYOUTS else epochs) + after)
    options = replace(KNOWN, duration=runs[-1][1], stage_codes="nsrr", time_unit="clock" if ":%X},0," in row else None)
    assert read_hypnogram(path, options).runs() == runs


@settings(max_examples=300)
@given(sample=st.sampled_from(SAMPLES), changes=edits)
def test_damage_gives_possible_times_or_our_error(path, sample, changes):
    path.write_bytes(edited(sample, changes))
    with suppress(SleepspinError):
        assert all(start < end for start, end, _ in read_hypnogram(path, replace(KNOWN, stage_codes="nsrr")).runs())
    with suppress(SleepspinError):
        assert all(mark.start <= mark.end for mark in read_scoring(path, KNOWN, ScoringOptions()).marks)
    with suppress(SleepspinError):
        assert all(mark.onset <= mark.end for mark in read_exclusions(path, KNOWN)[0])
