"""Runs the command line in this process, which is far quicker than starting one."""

import io
import json
import shlex
import sys
from dataclasses import dataclass
from importlib.resources import files

import pytest
from jsonschema import Draft202012Validator

from recession.cli import main

SCHEMA = Draft202012Validator(json.loads((files("recession.report") / "schema.json").read_text()))


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def words(self):
        """The output with each run of spaces as one, so that a table's row can be quoted."""
        return "\n".join(" ".join(line.split()) for line in self.out.splitlines())


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """`run("fit -", text)` in an empty folder. With `code`, another exit code is expected."""
    monkeypatch.chdir(tmp_path)

    def run(line, stdin="", *, code=0):
        content = stdin if isinstance(stdin, bytes) else stdin.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        ran = Ran(stop.value.code, *capsys.readouterr())
        assert ran.code == code, ran.err
        return ran

    return run


@pytest.fixture
def fields(run):
    """A command's JSON, from a parser that refuses NaN and Infinity, checked by the schema."""

    def fields(line, stdin=""):
        found = json.loads(run(f"{line} --json", stdin).out, parse_constant=pytest.fail)
        SCHEMA.validate(found)
        return found

    return fields


@pytest.fixture
def refusal(run):
    """The message for bad input, which must be one line and the only output."""

    def refusal(line, stdin=""):
        ran = run(line, stdin, code=2)
        assert ran.out == ""
        assert ran.err.startswith("Error: ")
        assert ran.err.count("\n") == 1
        return ran.err

    return refusal
