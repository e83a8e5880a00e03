"""A small shot in a folder of its own, and the program to hold it against."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

PROGRAM = Path(os.environ.get("DUSTREEL_PROGRAM", Path(__file__).parents[2] / "target/debug/dustreel")).absolute()

SCENE = """
film = { size = [64, 36], start = 2, frames = 4, first_frame = 101 }
camera = { position = [24, -14, 2], look_at = "pickup" }
render.quality = "draft"
wake.model = "analytic"
dust.particles = 3000
vehicle = [{ name = "pickup", speed = 12, path = [[0, 0], [200, 0]] }]
probe = [{ name = "kerb é", position = [18, 1, 0.5] }, { position = [-3, 0, 1], vehicle = "pickup" }]
"""


@pytest.fixture(autouse=True)
def studio(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Each test runs beside `shot.toml`, with an empty cache."""
    (tmp_path / "shot.toml").write_text(SCENE, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DUSTREEL_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def program() -> Callable[[str], str]:
    """Takes arguments that are parted by spaces, and gives what was printed to standard error."""
    return lambda arguments: subprocess.run([PROGRAM, *arguments.split()], capture_output=True, text=True).stderr
