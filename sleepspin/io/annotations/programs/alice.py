"""Philips Alice's .rml files, which list each change of stage."""

from xml.etree.ElementTree import Element

from sleepspin.core.notices import notice
from sleepspin.io.annotations.document import Document
from sleepspin.io.annotations.marks import Mark, Marks, ReadOptions
from sleepspin.io.annotations.programs.xml_values import events_of, onset_of, text_of
from sleepspin.io.annotations.slips import without_slips
from sleepspin.io.annotations.values import moment


def recognises(document: Document) -> bool:
    return document.has_root("PatientStudy")


def read(document: Document, options: ReadOptions) -> Marks:
    root, warnings = document.root, []
    stages = root.findall(".//UserStaging//Stage")
    if not stages and root.find(".//MachineStaging//Stage") is not None:
        stages = root.findall(".//MachineStaging//Stage")
        warnings.append(notice("machine-stages", "it has no scorer's stages, so Alice's automatic ones were used"))
    rows = without_slips(stages, _stage, warnings)
    rows += events_of(root.findall(".//Events/Event"), label="Type", channel="Channel", warnings=warnings)
    origin = moment((root.findtext(".//Session/RecordingStart") or "").strip())
    return Marks("Alice XML", rows, origin=origin, warnings=warnings)


def _stage(element: Element) -> Mark:
    return Mark(onset_of(element, "Start"), None, f"stage: {text_of(element, 'Type')}")
