from pathlib import Path

import pytest

from sleepspin.batch.gold_files import GoldFiles
from sleepspin.evaluation.expert_names import expert_names
from sleepspin.io.annotations.marks import ReadOptions
from tests.support import write


def names_of(patterns, files, warned=()):
    """`files` maps each gold file to its scorers, and the recordings are 1.edf and 2.edf."""
    for name, scorers in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        rows = "".join(f"{onset},1,{scorer}\n" for onset, scorer in enumerate(scorers.split(",")))
        write(name, "onset,duration,scorer\n" + rows)
    clues, warnings = [], []
    for recording in (Path("1.edf"), Path("2.edf")):
        gold = GoldFiles(patterns[recording.stem] if isinstance(patterns, dict) else patterns)
        clues.append(gold.clues(gold.read(gold.paths(recording), ReadOptions()), recording))
    names = expert_names(clues, warnings)
    assert [warning.code for warning in warnings] == list(warned)
    return names


def test_a_scorers_name_holds_in_any_spelling_and_order():
    names = names_of(("{stem}.csv",), {"1.csv": "AB,CD", "2.csv": "c.d.,EF"})
    assert names == [["expert AB", "expert CD"], ["expert CD", "expert EF"]]


def test_files_of_one_name_are_told_apart_by_their_patterns():
    patterns = ("scorer1/{stem}.csv", "scorer2/{stem}.csv")
    files = {pattern.format(stem=stem): "" for pattern in patterns for stem in (1, 2)}
    assert names_of(patterns, files) == [list(patterns)] * 2


def test_a_missing_file_does_not_make_one_expert_of_two():
    names = names_of(("{stem}-?.csv",), {"1-a.csv": "", "1-b.csv": "", "2-b.csv": ""})
    assert names == [["{stem}-a.csv", "{stem}-b.csv"], ["{stem}-b.csv"]]


@pytest.mark.parametrize(("second", "warned"), [(("y.csv", "z.csv"), []), (("z.csv",), ["experts-numbered"])])
def test_unrelated_names_are_numbered(second, warned):
    files = dict.fromkeys(("w.csv", "x.csv", *second), "")
    names = names_of({"1": ("w.csv", "x.csv"), "2": second}, files, warned)
    assert names == [["expert 1", "expert 2"], ["expert 1", "expert 2"][: len(second)]]
