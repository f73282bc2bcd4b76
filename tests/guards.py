"""Against tests that pass without having checked anything."""

import os

import pytest

# A skip is as green as a pass, and these are the tests that a machine most easily lacks something for.
REQUIRED_FIXTURES = ("data", "browser")


def nonempty(paths):
    """For a loop over a glob or a folder, which would pass on no files at all."""
    paths = sorted(paths)
    assert paths, "no file was found, so the loop over them would check nothing"
    return paths


def needs_posix(what):
    if os.name != "posix":
        pytest.skip(f"needs {what}, as POSIX systems have")
