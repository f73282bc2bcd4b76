import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest

from tests.guards import needs_posix, nonempty
from tests.support import eeg, write, write_edf

HOSTILE = "<b>$\\x$&\"'"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def values(self, name):
        return [attributes[name] for _, attributes in self.tags if name in attributes]


def test_a_full_report_is_self_contained_and_describes_what_was_done(cli):
    cli("simulate", "a.edf", "--minutes", 10, "--rate", 100)
    cli("detect", "a.edf", "--hypnogram", "a-hyp.txt", "--coupling", "--set", "lambda2=7.25", "--jobs", 1)
    truth = Path("a-truth.csv").read_text().splitlines()
    cli("evaluate", "--gold", write("gold.csv", "\n".join([truth[0], *truth[4:], "590,1,spindle"])))
    cli("report", "--jobs", 1)
    page = Page("sleepspin-out/a.auto.report.html")
    assert all(link.startswith("data:") for link in page.values("src") + page.values("href"))
    shown = " ".join(page.values("alt"))
    for figure in ("spectrogram", "Distributions", "mean of the EEG", "scalp", "phase", "typical", "doubtful", "IoU"):
        assert figure in shown
    assert re.search("Hits.*Misses.*False alarms", shown)
    assert re.search(r"limited to N2 and N3.*lambda2 = 7\.25.*Parekh", page.text, re.DOTALL)


def test_users_text_stays_text_and_a_cohort_gets_an_index(cli):
    needs_posix("file names that may hold < and >")
    write_edf(f"{HOSTILE}#.edf", {HOSTILE: eeg(30)})
    write_edf("flat.edf", {"C3": np.zeros(3000)})
    cli("detect", *Path().glob("*.edf"), "--channels", "#1", "--method", "wamsley", "--report", "--jobs", 1)
    index = Page("sleepspin-out/index.html")
    assert "dead or bad channel C3" in index.text
    reports = [Page(Path("sleepspin-out", unquote(link))) for link in index.values("href") if link != "data:,"]
    hostile = [page for page in (index, *reports) if HOSTILE in page.text]
    assert len(hostile) == 2
    assert "b" not in [tag for tag, _ in index.tags]
    assert all(HOSTILE not in path.read_text("utf-8") for path in nonempty(Path("sleepspin-out").glob("*.html")))


def test_a_changed_recording_and_stale_scores_are_not_drawn(cli):
    cli("detect", write_edf("a.edf", {"C3": eeg(60)}))
    cli("evaluate", "--gold", write("gold.csv", "onset,duration\n5,1\n"))
    scores = Path("sleepspin-out/a.auto.metrics.json").read_bytes()
    cli("detect", "a.edf", "--epochs", 1)
    assert not Path("sleepspin-out/a.auto.metrics.json").exists()
    Path("sleepspin-out/a.auto.metrics.json").write_bytes(scores)
    write_edf("a.edf", {"C3": eeg(60, seed=1)})
    assert "--recording" in cli("report").err
    text = Page("sleepspin-out/a.auto.report.html").text
    assert "No traces are shown" in text
    assert "gold standard" not in text


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_a_stretch_as_a_figure(cli, name, magic):
    cli("detect", write_edf("a.edf", {"C3": eeg(60)}))
    cli("report", "--figure", name, "--span", "0:20")
    assert Path(name).read_bytes().startswith(magic)
    assert "60 s" in cli("report", "--figure", name, "--span", "70:80", status=1).err


def test_a_page_of_a_stale_or_edited_result_says_so(cli):
    cli("detect", write_edf("a.edf", {"C3": eeg(60)}), "--hypnogram", write("hyp.txt", "N2\nN2\n"))
    report, events = Path("sleepspin-out/a.auto.report.html"), Path("sleepspin-out/a.auto.events.csv")
    Path("hyp.txt").unlink()
    assert cli("report").err == ""
    assert "This result is" not in Page(report).text

    write("hyp.txt", "N2\nW\n")
    stale = "stale (the hypnogram hyp.txt has changed)"
    assert stale in cli("review").err
    events.write_bytes(b"".join(events.read_bytes().splitlines(keepends=True)[:-1]))
    warned = cli("report").err
    for said in (stale, "edited (events.csv was changed"):
        assert said in warned
        assert said in Page(report).text


def test_the_index_follows_a_night_that_is_redone(cli):
    cli("detect", *(write_edf(f"{name}.edf", {"C3": eeg(60)}) for name in "ab"), "--report", "--jobs", 1)
    cli("detect", "a.edf", "--epochs", 1)
    index = Path("sleepspin-out/index.html").read_text("utf-8")
    assert "2 different settings, as in a, b" in index
    assert ("a.auto.report.html" in index, "b.auto.report.html" in index) == (False, True)
