"""What only a real process shows: imports, pipes, signals and encodings."""

import os
import signal
import subprocess
import sys
from subprocess import PIPE

import pytest

import recession as rc
from tests.cli.inputs import SEASON, wins

COMMAND = [sys.executable, "-m", "recession"]
# Shows progress at once, which tells a test that the work has begun.
EAGER = "from recession import cli, progress; progress._QUIET_SECONDS = 0; cli.main()"


def test_help_imports_neither_numpy_nor_pandas():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "analyze", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "--where" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy"}


def test_help_and_version(run):
    assert run("--version").out == f"recession {rc.__version__}\n"
    listing = run("--help").out
    for command in ("analyze", "diagnose", "fit", "predict", "test", "spacing", "traits"):
        assert f"\n  {command} " in listing
        assert "--json" in run(f"{command} -h").out


def test_a_closed_pipe_ends_quietly_and_keeps_the_verdict():
    """As `| head` does. The names differ only in case, so there is a note to write as well."""
    reader, writer = os.pipe()
    os.close(reader)
    for stderr, games, code in ((PIPE, "A>B", 1), (writer, "A>a a>A", 0)):
        done = subprocess.run(
            [*COMMAND, "diagnose", "-", "--check"],
            input=wins(games).encode(),
            stdout=writer,
            stderr=stderr,
        )
        assert (done.returncode, done.stderr or b"") == (code, b"")
    os.close(writer)


def test_ctrl_c_stops_cleanly(tmp_path):
    line = ["test", "--example", "central-1997", "--n-resamples", "500000", "--csv", "out.csv"]
    with subprocess.Popen(
        [sys.executable, "-c", EAGER, *line],
        stdout=PIPE,
        stderr=PIPE,
        text=True,
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A shell's & ignores it.
    ) as process:
        progress = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert progress.startswith("Resampling: ")
    assert (process.returncode, out, err.strip(), os.listdir(tmp_path)) == (130, "", "", [])


@pytest.mark.parametrize(
    ("flags", "expected"), [([], rb"\u6771"), (["--csv", "-"], "東".encode())], ids=["text", "csv"]
)
def test_an_ascii_terminal(flags, expected):
    done = subprocess.run(
        [*COMMAND, "fit", "-", *flags],
        input=wins("東>B B>東").encode(),
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
        check=True,
    )
    assert expected in done.stdout


def test_a_file_on_standard_input_is_not_overwritten(tmp_path):
    path = tmp_path / "games.csv"
    path.write_text(SEASON)
    with path.open() as file:
        done = subprocess.run([*COMMAND, "fit", "-", "--csv", path], stdin=file, stderr=PIPE)
    assert (done.returncode, path.read_text()) == (2, SEASON)
    assert b"would overwrite the input" in done.stderr
