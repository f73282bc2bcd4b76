"""YASA's hypnograms, as its JSON and as the series that pandas saves. Its tables of events are ordinary sheets."""

import re
from dataclasses import replace

from sleepspin.core.errors import SleepspinError
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.values import moment

_SECONDS = {"s": 1, "min": 60, "h": 3600}


def read(document: Document, options: ReadOptions) -> Marks | None:
    if document.first_cells[:2] in (["Time", "YASA"], ["Epoch", "YASA"]):
        marks = read_table(document.rows, options, Layout("YASA", {"stage": "YASA"}))
        return replace(marks.on_first_sample_clock(options), stage_codes="yasa", automatic=True)
    saved = document.json
    if not (isinstance(saved, dict) and isinstance(saved.get("values"), list) and "freq" in saved):
        return None
    step = re.fullmatch(r"(\d{0,4})(s|min|h)", str(saved["freq"]).lower())
    if not step:
        raise SleepspinError("its freq is not like 30s; save it again with YASA")
    return Marks(
        "YASA",
        sequence=[str(value) for value in saved["values"]],
        epoch=int(step[1] or 1) * _SECONDS[step[2]],
        origin=options.first_sample_for(moment(str(saved.get("start")))),
        automatic=saved.get("scorer") == "YASA",
        certain=True,
    )
