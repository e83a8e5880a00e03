"""Threads, worker processes and Ctrl-C."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import dustreel

# Only a hang takes this long.
LIMIT_S = 120
# Far longer than any test, and all of it in the wake's solver.
SLOW = {"wake.model": "solved", "wake.grid": [257, 129, 129]}

# Python warns of any fork while there are other threads, which is what some of these tests are about.
pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")


def drawn(shot: dustreel.Shot, frame: int) -> bytes:
    return shot.render(frame).srgb.tobytes() + shot.particles(frame).tobytes() + shot.probes(frame).tobytes()


def draws_after_a_fork(shot: dustreel.Shot, frame: int, expected: bytes) -> bool:
    """The child has the shot itself, not a pickle of it."""

    def check() -> None:
        assert drawn(shot, frame) == drawn(dustreel.Shot("shot.toml"), frame) == expected

    child = multiprocessing.get_context("fork").Process(target=check)
    child.start()
    child.join(LIMIT_S)
    child.kill()
    return child.exitcode == 0


def interrupt(shot: dustreel.Shot, after_s: float) -> None:
    """The timer's thread runs only if the call lets go of the GIL."""
    timer = threading.Timer(after_s, os.kill, (os.getpid(), signal.SIGINT))
    # A job that a shell starts in the background ignores the signal.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            while True:
                shot.render(1)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)


def test_threads_share_a_new_shot() -> None:
    alone, shared = dustreel.Shot("shot.toml", threads=1), dustreel.Shot("shot.toml", threads=3)
    frames = [4, 1, 3, 2, 1, 4]
    with ThreadPoolExecutor(len(frames)) as pool:
        results = list(pool.map(drawn, [shared] * len(frames), frames, timeout=LIMIT_S))
    assert results == [drawn(alone, frame) for frame in frames]


def test_a_used_shot_draws_after_a_fork() -> None:
    shot = dustreel.Shot("shot.toml")
    expected = drawn(shot, 2)
    assert draws_after_a_fork(shot, 2, expected)
    assert drawn(shot, 2) == expected


def test_a_fork_while_another_thread_draws() -> None:
    expected, shot, done = drawn(dustreel.Shot("shot.toml"), 3), dustreel.Shot("shot.toml"), threading.Event()

    def keep_drawing() -> None:
        while not done.is_set():
            assert drawn(shot, 3) == expected

    with ThreadPoolExecutor(1) as pool:
        drawing = pool.submit(keep_drawing)
        try:
            assert all(draws_after_a_fork(shot, 3, expected) for _ in range(3))
        finally:
            done.set()
        drawing.result(LIMIT_S)


def test_shots_frames_and_errors_cross_to_spawned_workers(monkeypatch: pytest.MonkeyPatch) -> None:
    shot = dustreel.Shot("shot.toml", {"sun.elevation": 8, "film.passes": ["depth"]})
    here = shot.render(2)
    monkeypatch.chdir("..")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        there = pool.apply_async(shot.render, (2,)).get(LIMIT_S)
        with pytest.raises(dustreel.InputError, match="frame 9"):
            pool.apply_async(shot.render, (9,)).get(LIMIT_S)
    assert there.srgb.tobytes() == here.srgb.tobytes()
    assert there.channels["Z"].tobytes() == here.channels["Z"].tobytes()
    assert there.metadata == here.metadata


def test_a_pickle_does_not_draw_another_scene() -> None:
    pickled = pickle.dumps(dustreel.Shot("shot.toml"))
    Path("shot.toml").write_text("film.size = [16, 16]")
    shot = pickle.loads(pickled)
    with pytest.raises(dustreel.InputError, match="has changed"):
        shot.render(1)


def test_ctrl_c_ends_a_cold_solve() -> None:
    expected, started = drawn(dustreel.Shot("shot.toml"), 1), time.monotonic()
    interrupt(dustreel.Shot("shot.toml", SLOW), 0.5)
    # A fork waits for all work, so a solve that went on would have reached the cache.
    assert draws_after_a_fork(dustreel.Shot("shot.toml"), 1, expected)
    assert not list(Path("cache").glob("*.dustreel-cache"))
    assert time.monotonic() - started < LIMIT_S


def test_a_shot_draws_the_same_after_ctrl_c() -> None:
    shot = dustreel.Shot("shot.toml", {"film.size": [320, 180]})
    expected = drawn(shot, 1)
    for after_s in [0.03, 0.07, 0.15]:
        interrupt(shot, after_s)
        assert drawn(shot, 1) == expected
