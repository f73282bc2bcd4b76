"""The docs and the example scripts run as written, and say all that is written out."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import reference
from tests.guards import needs_posix, nonempty
from tests.support import ROOT, cohort, contents

PAGES = [ROOT / "README.md", *nonempty(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SCRIPTS = Path(sys.executable).parent


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_the_examples_run(cli, page):
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(code, {})
            continue
        for program, *arguments in map(shlex.split, code.splitlines()):
            assert program == "sleepspin"
            cli(*arguments)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text().lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors_of(target)


def test_every_column_and_key_is_defined(cli, night):
    cli("detect", night, "--method", "mcsleep", "--coupling", "--jobs", 1, "--out", ".")
    names = set(json.loads(Path("night.mcsleep.run.json").read_text()))
    for kind in ("events", "summary", "hourly", "quality", "bandpower"):
        names |= set(pd.read_csv(f"night.mcsleep.{kind}.csv"))
    pages = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("outputs", "columns", "coupling"))
    named = set(re.findall(r"`(\w+)`", pages))
    # The reference page names each of these once for all its kinds.
    general = {name: re.sub(r"^[a-z]+_(?=power_uv2|relative_power)", "BAND_", name) for name in names - named}
    assert {re.sub("^(slow|fast)_", "", name) for name in general.values()} <= named


def test_the_reference_pages_are_current():
    for path, text in reference.pages().items():
        assert path.read_text("utf-8") == text, "run scripts/reference.py"


@pytest.fixture
def nights():
    for path in cohort("nights", 3):
        os.utime(path, (0, 0))


def shell(*words, **environment):
    needs_posix("a shell")
    environment["PATH"] = f"{SCRIPTS}:{os.defpath}"
    done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.usefixtures("nights")
def test_the_crontab_line():
    command = (ROOT / "scripts/crontab").read_text().splitlines()[-1].split(maxsplit=5)[-1]
    shell("sh", "-c", command.replace("/opt/sleepspin/bin/", "").replace("/data/", ""))
    assert len(contents("results", "*.report.html")) == 3


@pytest.mark.usefixtures("nights")
def test_the_slurm_array_job():
    def submit(*tasks):
        slurm = {"ARRAY_TASK_MIN": tasks[0], "ARRAY_TASK_MAX": tasks[-1], "ARRAY_TASK_COUNT": len(tasks)}
        words = ("bash", ROOT / "scripts/slurm-array.sh", "nights", "results", "--hypnogram", "{stem}-hyp.txt")
        for task in tasks:
            own = slurm | {"ARRAY_TASK_ID": task, "CPUS_PER_TASK": 1}
            shell(*words, "--status", f"{task}.jsonl", **{f"SLURM_{name}": str(value) for name, value in own.items()})

    def recordings_of(task):
        lines = Path(f"{task}.jsonl").read_text().splitlines()
        Path(f"{task}.jsonl").unlink()
        return [json.loads(line)["recording"] for line in lines]

    submit(1, 2)
    assert len(contents("results")) == 3
    for task in (1, 2):
        at_first = recordings_of(task)
        submit(task)
        assert recordings_of(task) == at_first
