from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sleepspin.core.corrections import ACTIONS, Correction
from sleepspin.core.errors import SleepspinError
from sleepspin.core.events import EVENTS
from sleepspin.core.table import from_rows
from sleepspin.corrections.file import COLUMNS, read_corrections
from sleepspin.io.files import csv_bytes
from tests.support import write

ROWS = st.tuples(
    st.integers(0, 40_000_000).map(lambda ms: ms / 1000),
    st.integers(100, 5000).map(lambda ms: ms / 1000),
    st.sampled_from(EVENTS),
    st.sampled_from(["C3", "EEG C3-M2", "=C3", "-F3, left", "3", "Fz µ"]),
    st.sampled_from(list(ACTIONS)),
)


@given(
    st.lists(ROWS, max_size=5),
    st.permutations(COLUMNS),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (";", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_corrections_survive_a_spreadsheet(rows, order, marks, encoding):
    path = Path("fix.csv")
    path.write_bytes(csv_bytes(from_rows((dict(zip(COLUMNS, row, strict=True)) for row in rows), COLUMNS)))
    table = pd.read_csv(path, dtype={"channel": str})[list(order)].assign(note="seen").rename(columns=str.title)
    table.to_csv(path, sep=marks[0], decimal=marks[1], encoding=encoding, index=False, lineterminator="\r\n")
    assert read_corrections(path).rows == [Correction(*row) for row in rows]


def test_a_workbook_is_read():
    pd.DataFrame([(12.5, 1, "K-complex", "C3", "Rejected")], columns=COLUMNS).to_excel("fix.xlsx", index=False)
    assert read_corrections(Path("fix.xlsx")).rows == [Correction(12.5, 1, "kcomplex", "C3", "reject")]


@pytest.mark.parametrize(("column", "cell"), [("reject", "x"), ("action", "reject")])
def test_rows_of_an_events_table_may_be_marked_and_left_in_it(column, cell):
    text = f"onset,duration,event,channel,peak_s,{column}\n5,1,spindle,C3,5.5,{cell}\n9,1,spindle,C3,9.5,\n"
    file = read_corrections(write("events.csv", text))
    assert file.complete
    assert [row.onset for row in file.rows if row.action != "reject"] == [9]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("5;1234;spindle;C3;reject", "dropped the decimal mark"),
        ("5;01. Mai;spindle;C3;reject", "made a date"),
        ("5;1;arousal;C3;add", "the event is none"),
        ("5;1;spindle;C3;", "the action is none"),
        ("5;1;spindle;C3;maybe", "the action is none"),
        ("5;1;spindle;C3;add;1", "more cells"),
    ],
)
def test_a_row_that_is_unclear_is_refused(row, cause):
    with pytest.raises(SleepspinError, match=f"fix.csv: line 2: .*{cause}"):
        read_corrections(write("fix.csv", f"{';'.join(COLUMNS)}\n{row}\n"))


def test_a_plain_list_of_marks_is_not_taken_for_an_edited_table():
    with pytest.raises(SleepspinError, match="use sleepspin describe"):
        read_corrections(write("gold.csv", "onset,duration,event,channel\n5,1,spindle,C3\n"))
