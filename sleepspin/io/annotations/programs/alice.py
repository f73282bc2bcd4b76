"""Philips Alice's .rml files, which list each change of stage."""

from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.programs.xml_values import events_of, onset_of, text_of
from sleepspin.io.annotations.values import moment


def recognises(document: Document) -> bool:
    return document.has_root("PatientStudy")


def read(document: Document, options: ReadOptions) -> Marks:
    root, warnings = document.root, []
    stages = root.findall(".//UserStaging//Stage")
    if not stages and root.find(".//MachineStaging//Stage") is not None:
        stages = root.findall(".//MachineStaging//Stage")
        warnings.append("it has no scorer's stages, so Alice's automatic ones were used")
    rows = [Mark(onset_of(stage, "Start"), None, f"stage: {text_of(stage, 'Type')}") for stage in stages]
    rows += events_of(root.findall(".//Events/Event"), label="Type", channel="Channel")
    origin = moment((root.findtext(".//Session/RecordingStart") or "").strip())
    return Marks("Alice XML", rows, origin=origin, warnings=warnings)
