"""The page repeats how detect matches corrections and reads their file. Both are given the same cases."""

import base64
import json
import random
from pathlib import Path

import pandas as pd
import pytest

from sleepspin.core.corrections import Correction
from sleepspin.core.errors import SleepspinError
from sleepspin.corrections.belonging import check_fit, recording_id
from sleepspin.corrections.gathering import NightCorrections
from sleepspin.corrections.matching import Span, Spans, matches, spans_by_lane
from sleepspin.io.recordings.formats import open_recording
from sleepspin.methods.registry import METHODS
from sleepspin.report.review.modes import as_decision
from sleepspin.settings.options import Options
from tests.support import write

pytestmark = pytest.mark.usefixtures("detect")


def generated_case(seed):
    """Crowded, and on a coarse grid, so that overlaps, ties and shares of just a quarter are common."""
    chance = random.Random(seed)

    def span():
        return chance.randrange(40) / 5 + chance.choice([0, 0, 0.002, 0.003]), chance.choice([0.4, 0.8, 1, 1.6, 3.2])

    known = [span() for _ in range(chance.randrange(7))]
    detections = Spans(Span.of(*times) for times in known)
    rows = []
    for _ in range(chance.randrange(1, 9)):
        known.append(span())
        action = chance.choice(["accept", "accept", "reject", "add", "clear"])
        named = chance.choice(known) if chance.random() < 0.5 else (None, None)
        rows.append(Correction(*chance.choice(known), "spindle", chance.choice("AAAB"), action, "", *named))
    return detections, rows


def test_both_match_alike(review):
    cases = [generated_case(seed) for seed in range(2000)]
    on_the_page = review().tab.evaluate(
        """(cases) => JSON.stringify(JSON.parse(cases).map(([spans, rows]) => {
            const found = spans.map((span) => ({start: span[0] / 1000, end: span[1] / 1000, span}));
            return matches(rows, new Map([["spindle A", new Detections(found)]])).map(
                (match) => [match.target?.span ?? null, match.overruledBy, match.displaced.map(({span}) => span)]);
        }))""",
        json.dumps([(detections.all, [as_decision(row) for row in rows]) for detections, rows in cases]),
    )
    expected = [matches(rows, {("A", "spindle"): detections}) for detections, rows in cases]
    assert json.loads(on_the_page) == json.loads(json.dumps(expected))
    assert sum(len(match.displaced) > 1 for case in expected for match in case) > 100
    assert sum(match.overruled_by is not None for case in expected for match in case) > 1000


def generated_file(seed, identity):
    chance = random.Random(seed)

    def either(usual, *others):
        return chance.choice(others) if chance.random() < 0.2 else usual

    owner = either("night", "night.edf", "NIGHT", "other", "")
    common = {
        "recording_id": either(identity, "", "", "eeg-0123456789abcdef"),
        "method": either("auto", "", "martin", "by eye"),
        "scorer": either("AB", "", "Zoë; B", "=x"),
    }
    rows = [
        {
            "onset": either(10 * place + 5.25, 10 * place + 1.0, 1234.5, "1. Mai" if chance.random() < 0.2 else 7),
            "duration": either(1.1, 0.5, 2, 1210 if chance.random() < 0.2 else 1),
            "event": either("spindle", "Spindle", "K-complex", "KC", "slow wave", "Fuseau", "not a spindle"),
            "channel": either("C3-M2", "C3", "c3-a2", "EEG F3-M2", "C3M2", "Pz", "C3-Cz", ""),
            "action": either("reject", "Accepted", "add", "clear", "ADDED", "maybe"),
            "detected_onset": 10 * place + 5.125,
            "detected_duration": 1.25,
            "decided": either("2025-03-01T14:05:09.120Z", "", "01.03.2025 14:05"),
            "recording": either(owner, owner, owner, "third"),
            **common,
        }
        for place in range(chance.randrange(1, 3))
    ]
    table = pd.DataFrame(rows)
    optional = [["detected_onset", "detected_duration"], ["recording"], ["recording_id"], ["method"], ["decided"]]
    table = table.drop(columns=[name for names in optional if chance.random() < 0.4 for name in names])
    table = table[chance.sample(list(table), table.shape[1])].rename(columns=either(str, str.title))
    name = either(
        f"fix{seed}",
        f"night.auto.corrections-{seed}",
        f"other.auto.corrections-{seed}",
        f"night.martin.corrections-{seed}",
    )
    if chance.random() < 0.1:
        table.to_excel(f"{name}.xlsx", index=False)
        return Path(f"{name}.xlsx")
    separator, decimal = either((",", "."), (";", ","), ("\t", ","), (";", "."), ("|", "."))
    text = either("", f"sep={separator}\n", "# checked twice\n", "\n") + table.to_csv(
        sep=separator, decimal=decimal, index=False, lineterminator="\n"
    )
    text = text.replace("\n", either("\n", "\r\n", "\r"))
    Path(f"{name}.csv").write_bytes(text.encode(either("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    return Path(f"{name}.csv")


def read_by_detect(path, recording, detections):
    try:
        options = Options(corrections=str(path))
        found, _ = NightCorrections.gather(recording, ["F3-M2", "C3-M2"], METHODS["auto"](), options, None)
        if found and not found.given.knows_its_recording:
            shown = [row for row in found.given.file.rows if row.channel in found.labels and row.onset < 180]
            check_fit(path, [row for row in shown if row.event != "slow_oscillation"], detections, recording)
    except SleepspinError:
        return None
    return found and [as_decision(row) for row in found.given.file.rows]


def test_both_read_and_refuse_the_same_files(review):
    recording = open_recording(Path("night.edf"))[0]
    events = pd.read_csv("sleepspin-out/night.auto.events.csv")
    detections = spans_by_lane({name: events[name].to_numpy() for name in events})
    files = [generated_file(seed, recording_id(recording)) for seed in range(200)]
    elsewhere = "".join(f"{10 * place},1,spindle,C3,reject\n" for place in range(6))
    files.append(write("elsewhere.csv", "onset,duration,event,channel,action\n" + elsewhere))
    scorer = review()
    scorer.agrees = False
    on_the_page = scorer.tab.evaluate(
        """(files) => Promise.all(files.map(([name, text]) => {
            const file = new File([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))], name);
            return linesIn(file).then((lines) => ownRows(fileRows(lines), name)).catch(() => null);
        }))""",
        [(path.name, base64.b64encode(path.read_bytes()).decode()) for path in files],
    )
    expected = [read_by_detect(path, recording, detections) for path in files]
    for path, page, command in zip(files, on_the_page, expected, strict=True):
        assert page == command, path.read_bytes()
    assert 30 < expected.count(None) < 130
