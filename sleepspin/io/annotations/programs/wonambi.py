"""Wonambi's XML, and the tables of stages and events that it exports."""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.programs.xml_files import onset_of, text_of
from sleepspin.io.annotations.sheet.columns import Layout
from sleepspin.io.annotations.sheet.reader import read_table
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import moment


def read(document: Document, options: ReadOptions) -> Marks | None:
    root = document.root("annotations")
    if root is not None and root.find("rater") is not None:
        rows, warnings = without_slips(_entries(root), lambda entry: _mark(*entry))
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


def _entries(root: Element) -> Iterator[tuple[Element, str, str]]:
    """Each epoch and event, with its label and its scorer."""
    for rater in root.iter("rater"):
        scorer = rater.get("name", "")
        yield from ((epoch, f"stage: {text_of(epoch, 'stage')}", scorer) for epoch in rater.iter("epoch"))
        for kind in rater.iter("event_type"):
            yield from ((event, kind.get("type", ""), scorer) for event in kind.iter("event"))


def _mark(element: Element, label: str, scorer: str) -> Mark:
    start, end = onset_of(element, f"{element.tag}_start"), onset_of(element, f"{element.tag}_end")
    accepted = text_of(element, "quality" if element.tag == "epoch" else "event_qual") != "Poor"
    return Mark(start, end - start, label, text_of(element, "event_chan"), scorer, accepted)
