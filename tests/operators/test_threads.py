"""Large WENO5 runs on several threads."""

import dataclasses
import math
import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from rkdesign import InputError, load
from rkdesign.operators.weno5 import helpers, law, time_loop
from rkdesign.operators.weno5.euler import euler
from rkdesign.operators.weno5.helpers import Helpers, thread_count
from rkdesign.operators.weno5.problems import advection, burgers
from rkdesign.operators.weno5.sharing import new_board
from rkdesign.scheme.stepper import program_of
from rkdesign.validate.runs.simulate import simulate, total_variation

PROBLEMS = {
    "advection": lambda: advection(cells=12_500),
    "burgers": lambda: burgers(cells=12_289),
    "gas": lambda: euler(cells=5000, data="blast"),
}
STEPS = 12


@pytest.fixture(autouse=True)
def _helpers_from_the_second_step_on(monkeypatch):
    monkeypatch.setattr(law, "_WORK_BETWEEN_CHECKS", 1)
    monkeypatch.setattr(helpers, "TOLERATED_LOSS", math.inf)
    monkeypatch.setenv("RKDESIGN_THREADS", "3")


def outcome(problem="burgers", scheme="ssp33", cfl=0.4):
    """The last reading and the state, as bytes."""
    problem = PROBLEMS[problem]()
    step = cfl * problem.unit_step
    march = problem.march(program_of(load(scheme)), problem.initial, step)
    return np.array(march.advance(10**6, STEPS * step, 1e100)).tobytes() + march.state.tobytes()


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(("scheme", "cfl"), [("dp5", 0.2), ("parsani53", 0.4), ("ssp33", 3)])
def test_no_bit_depends_on_the_number_of_threads(problem, scheme, cfl, monkeypatch):
    with_helpers = outcome(problem, scheme, cfl)
    monkeypatch.setenv("RKDESIGN_THREADS", "1")
    assert outcome(problem, scheme, cfl) == with_helpers


def test_helpers_join_in_and_have_left_when_the_run_ends(monkeypatch):
    homes, advance, before = set(), time_loop.advance, threading.enumerate()
    monkeypatch.setattr(time_loop, "advance", lambda *given: homes.add(given[8]) or advance(*given))
    outcome()
    assert homes == {0, 2, 4}
    assert set(threading.enumerate()) <= set(before)


def test_the_helpers_of_an_abandoned_run_leave_by_themselves():
    problem = PROBLEMS["advection"]()
    problem.march(program_of(load("ssp33")), problem.initial, problem.unit_step).advance(3, 1.0, math.inf)
    for thread in threading.enumerate():
        if thread.name == "rkdesign-weno5":
            thread.join(60)
            assert not thread.is_alive()


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_grid_of_many_chunks_takes_the_step_that_numpy_takes(name):
    problem = PROBLEMS[name]()
    noise = np.random.default_rng(0).uniform(1, 1.1, problem.initial.shape)
    problem = dataclasses.replace(problem, initial=problem.initial * noise)
    step = 0.3 * problem.unit_step
    compiled, plain = (
        simulate(x, load("rk4"), step, step) for x in (problem, dataclasses.replace(problem, march=None))
    )
    np.testing.assert_allclose(compiled.final, plain.final, rtol=1e-12, atol=1e-13)
    assert compiled.energies == pytest.approx(plain.energies, rel=1e-12)
    assert compiled.variations[-1] == pytest.approx(total_variation(problem, plain.final), rel=1e-12)


def test_runs_in_the_users_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(outcome, PROBLEMS)) == list(map(outcome, PROBLEMS))


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_worker_can_use_threads_after_its_parent_has():
    expected = outcome()

    def in_worker():
        raise SystemExit(int(outcome() != expected))

    worker = multiprocessing.get_context("fork").Process(target=in_worker, daemon=True)
    worker.start()
    worker.join(120)
    assert worker.exitcode == 0


def test_unless_told_only_the_main_thread_takes_all_cores_and_only_for_a_large_grid(monkeypatch):
    monkeypatch.delenv("RKDESIGN_THREADS")
    monkeypatch.setattr(helpers, "available_cores", lambda: 4)
    monkeypatch.setattr(threading, "main_thread", lambda main=threading.current_thread(): main)  # noqa: B008
    assert [thread_count(chunks) for chunks in (1, 3, 4, 100)] == [1, 1, 2, 4]
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(thread_count, 100).result() == 1
    monkeypatch.setattr(multiprocessing, "parent_process", multiprocessing.current_process)
    assert thread_count(100) == 1


@pytest.mark.parametrize("given", ["0", "-1", "two", "1.5"])
def test_a_bad_number_of_threads_is_named(given, monkeypatch):
    monkeypatch.setenv("RKDESIGN_THREADS", given)
    with pytest.raises(InputError, match=f"RKDESIGN_THREADS is '{given}'"):
        thread_count(100)


def test_helpers_that_lose_time_are_given_a_rest(monkeypatch):
    now, calls = [0.0], []
    monkeypatch.setattr(helpers, "TOLERATED_LOSS", 0.5)
    monkeypatch.setattr(helpers, "perf_counter", lambda: now[0])
    team = Helpers(1, new_board(4), calls.append)

    def step(seconds):
        team.begin()
        now[0] += seconds
        team.end(1)

    step(1), step(2)
    for _ in range(helpers.REST):
        step(1)
    assert calls == [2]
    step(2)
    assert calls == [2, 2]
