"""Compumedics Profusion's XML."""

from sleepspin.core.notices import Notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Marks, ReadOptions
from sleepspin.io.annotations.programs.xml_values import events_of, seconds_of


def recognises(document: Document) -> bool:
    return document.has_root("CMPStudyConfig")


def read(document: Document, options: ReadOptions) -> Marks:
    warnings: list[Notice] = []
    return Marks(
        "Profusion XML",
        rows=events_of(document.root.iter("ScoredEvent"), label="Name", channel="Input", warnings=warnings),
        sequence=[(stage.text or "").strip() for stage in document.root.iter("SleepStage")],
        epoch=seconds_of(document.root, "EpochLength"),
        stage_codes="nsrr",
        certain=True,
        warnings=warnings,
    )
