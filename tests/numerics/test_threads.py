"""The limit on BLAS threads holds inside a call, and never outlives it."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import recession as rc
from recession.numerics.information import Information
from recession.numerics.threads import one_thread, threads_for


def counts():
    pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    # One of cvxpy's solvers brings a BLAS that was built without threads.
    return {pool["num_threads"] for pool in pools if pool.get("threading_layer") != "disabled"}


@pytest.fixture(autouse=True)
def two_threads():
    one_thread(counts)()  # Loads every BLAS.
    with threadpool_limits(2, "blas"):
        if counts() != {2}:
            pytest.skip("needs a BLAS whose threads can be set")
        yield
        assert counts() == {2}


def test_nested_calls_and_methods_are_limited():
    @one_thread
    class Result:
        def ask(self):
            return one_thread(counts)(), counts()

    assert Result().ask() == ({1}, {1})


def test_an_error_gives_the_threads_back():
    with pytest.raises(ZeroDivisionError):
        one_thread(lambda: 1 / 0)()


def test_a_call_that_outlasts_the_first_does_not_keep_the_limit():
    began, first_ended = Event(), Event()
    late = one_thread(lambda: (began.set(), first_ended.wait(10)))
    with ThreadPoolExecutor(1) as pool:
        one_thread(lambda: (pool.submit(late), began.wait(10)))()
        first_ended.set()
    assert counts() == {2}


def test_only_a_large_factorisation_borrows_them():
    def job(order):
        with threads_for(order):
            inside = counts()
        return inside, counts()

    assert [one_thread(job)(order) for order in (100, 5000)] == [({1}, {1}), ({2}, {1})]
    assert job(5000) == ({2}, {2})


def test_the_public_functions_and_kept_properties_are_limited(monkeypatch):
    seen, start = set(), Information.__init__
    monkeypatch.setattr(
        Information, "__init__", lambda *given: seen.update(counts()) or start(*given)
    )
    games = rc.example("central-1997")
    for job in (rc.fit, rc.subtractivity_test, rc.spacing_test, rc.analyze):
        job(games)
    _ = rc.fit(games).table, rc.glm([0, 1, 1], [1, 2, -1]).coefficients
    assert seen == {1}
