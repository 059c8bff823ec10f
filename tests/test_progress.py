"""What slow work writes to standard error."""

import time

from recession import progress


def test_progress_stays_between_nothing_and_all(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(progress, "_LOG_SECONDS", -1)
    with progress.progress("Work", 10) as advance:
        for amount in (-3, 8, 20):
            advance(amount)
    assert capsys.readouterr().err.split() == ["Work:", "0%", "Work:", "50%", "Work:", "100%"]


def test_a_step_without_a_measure_is_named_once_it_is_slow(monkeypatch, capsys):
    with progress.waiting("Quick"):
        pass
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    written, deadline = "", time.monotonic() + 60
    with progress.waiting("Slow"):
        while "\n" not in written and time.monotonic() < deadline:
            time.sleep(0.01)
            written += capsys.readouterr().err
    assert written == "Slow...\n"
