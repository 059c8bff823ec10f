"""Fixtures shared by the tests and by the examples in docstrings and docs."""

import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")

DATA = Path(os.environ.get("RECESSION_DATA", Path(__file__).parent.parent / "shared" / "data"))


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public data files. Tests that use it carry the marker `realdata`."""
    return DATA


def pytest_runtest_setup(item):
    if item.get_closest_marker("realdata") and not DATA.is_dir():
        pytest.skip("the public data files are absent; set RECESSION_DATA to their folder")


def pytest_sessionfinish(session):
    """Where everything is meant to be installed, a skipped test is a failure."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("RECESSION_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
