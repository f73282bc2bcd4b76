"""Wonambi's XML, and the tables of stages and events that it exports."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from sleepspin.core.notices import Notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.programs.xml_values import onset_of, text_of
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import moment


def read(document: Document, options: ReadOptions) -> Marks | None:
    root = document.root("annotations")
    if root is not None and root.find("rater") is not None:
        warnings: list[Notice] = []
        rows = [row for rater in root.iter("rater") for row in _marks_of(rater, warnings)]
        origin = moment((root.findtext("dataset/start_time") or "").strip())
        marks = Marks("Wonambi XML", rows, origin=options.first_sample_for(origin), warnings=warnings)
    elif not re.match(r"Wonambi v\d", "".join(document.first_cells)):
        return None
    elif document.has_header("start", "end", "stage"):
        layout = Layout("Wonambi", {"onset": "start", "end": "end", "stage": "stage"})
        marks = read_table(document.rows, options, layout)
    else:
        # Rows of means and other statistics stand among the events, which are numbered.
        kept = [row for row in document.rows if row.cells[0].isdigit() or "Start time" in row.cells]
        layout = Layout("Wonambi", {"onset": "Start time", "end": "End time", "label": "Event type"})
        marks = read_table(kept, options, layout)
    # A channel is followed by its group, as in "C3 (eeg)".
    return replace(marks, rows=[row._replace(channel=re.sub(r" \([^()]*\)", "", row.channel)) for row in marks.rows])


def _marks_of(rater: Element, warnings: list[Notice]) -> list[Mark]:
    stages = [(epoch, "epoch", f"stage: {text_of(epoch, 'stage')}", "quality") for epoch in rater.iter("epoch")]
    events = [
        (event, "event", kind.get("type", ""), "event_qual")
        for kind in rater.iter("event_type")
        for event in kind.iter("event")
    ]

    def mark(element: Element, prefix: str, label: str, quality: str) -> Mark:
        start, end = onset_of(element, f"{prefix}_start"), onset_of(element, f"{prefix}_end")
        accepted = text_of(element, quality) != "Poor"
        return Mark(start, end - start, label, text_of(element, "event_chan"), rater.get("name", ""), accepted)

    return without_slips(stages + events, lambda entry: mark(*entry), warnings)
