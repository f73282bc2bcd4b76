import ast
import os
import subprocess
import sys

import pytest

from tests.guards import nonempty
from tests.support import ROOT, write

LISTINGS = ("glob", "rglob", "iterdir", "listdir")


def is_listing(node):
    if not isinstance(node, ast.Call):
        return False
    if getattr(node.func, "id", "") in ("sorted", "list", "enumerate"):
        return is_listing(node.args[0])
    return getattr(node.func, "attr", "") in LISTINGS


def unguarded_loops(code):
    """The lines of each `for` statement and `all(...)` that goes straight over a listing of files."""
    for node in ast.walk(ast.parse(code)):
        loops = [node] if isinstance(node, ast.For) else []
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "all":
            loops = getattr(node.args[0], "generators", [])
        yield from (loop.iter.lineno for loop in loops if is_listing(loop.iter))


def test_no_test_loops_over_files_that_might_not_be_there():
    sample = "for a in sorted(b.glob('*')): pass\nall(a for a in b.iterdir())\nfor a in nonempty(b.glob('*')): pass"
    assert list(unguarded_loops(sample)) == [1, 2]
    files = nonempty(ROOT.glob("tests/**/*.py"))
    loops = [f"{path.name}:{line}" for path in files for line in unguarded_loops(path.read_text("utf-8"))]
    assert loops == [], "put these listings into tests.guards.nonempty"
    with pytest.raises(AssertionError, match="no file"):
        nonempty(ROOT.glob("*.nothing"))


def test_a_skip_for_want_of_the_data_or_a_browser_fails_when_they_are_required():
    write("pytest.ini", "")
    write(
        "test_sample.py",
        "import pytest\n"
        "@pytest.fixture\n"
        "def browser(): pytest.skip('needs Chromium')\n"
        "def test_page(browser): pass\n"
        "def test_recording(data): pass\n"
        "def test_other(): pytest.skip('does not apply')\n",
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT), "SLEEPSPIN_TEST_DATA": "absent"}

    def outcome(*words):
        command = [sys.executable, "-m", "pytest", "-q", "-p", "tests.conftest", *words]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done.returncode, done.stdout.splitlines()[-1].split(" in ")[0]

    assert outcome() == (0, "3 skipped")
    assert outcome("--require-data-and-browser") == (1, "1 skipped, 2 errors")
