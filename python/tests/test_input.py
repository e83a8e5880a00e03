"""Overrides, errors and warnings."""

import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import dustreel


@pytest.mark.parametrize(
    "size",
    [[32, 20], (32, 20), np.array([32, 20]), [np.int64(32), np.uint8(20)], [np.array(32), 20], range(32, 8, -12)],
)
def test_lists_and_whole_numbers_of_any_kind(size: object) -> None:
    assert dustreel.Shot("shot.toml", {"film.size": size}).render(np.int64(1)).srgb.shape == (20, 32, 3)


@pytest.mark.parametrize("start", [0.1, np.float64(0.1), np.float32(0.1), np.array(0.1, np.float32)])
def test_floats_of_any_kind(start: object) -> None:
    assert dustreel.Shot("shot.toml", {"film.start": start}).render(1).metadata["time_s"] == 0.1


@pytest.mark.parametrize("fov", [[{"t": 0, "value": 20}, {"t": 4, "value": 40}], {4: 40, np.float32(0): 20}])
def test_key_frames(fov: object) -> None:
    camera = dustreel.Shot("shot.toml", {"camera.fov": fov}).render(1).metadata["camera"]
    assert camera["vertical_fov_deg"] == pytest.approx(30)


@pytest.mark.parametrize("name", ["12", "true", "[a] = 'b' \"c\" \\n # 🚙"])
def test_text_stays_text(name: str) -> None:
    overrides = {"vehicle.0.name": name, "vehicle.0.holdout": np.True_, "camera.look_at": [24, 0, 1], "probe": []}
    vehicle = dustreel.Shot("shot.toml", overrides).render(1).metadata["vehicles"][0]
    assert (vehicle["name"], vehicle["holdout"]) == (name, True)


def test_paths_start_at_the_scene_wherever_the_current_folder_goes(monkeypatch: pytest.MonkeyPatch) -> None:
    Path("set").mkdir()
    shutil.copy("shot.toml", "set")
    Image.new("RGB", (64, 36), (10, 200, 30)).save("set/plate_0101.png")
    shot = dustreel.Shot(Path("set/shot.toml"), {"film.plate": Path("plate_####.png")})
    monkeypatch.chdir("set")
    assert list(shot.render(1).srgb[0, -1]) == [10, 200, 30]
    with pytest.raises(dustreel.InputError, match=r"plate_0102\.png"):
        shot.render(2)


def test_an_error_has_the_programs_text(program: Callable[[str], str]) -> None:
    with pytest.raises(dustreel.InputError) as caught:
        dustreel.Shot("shot.toml", {"sun.elevatoin": 8})
    assert program("check shot.toml --set sun.elevatoin=8") == f"error: {caught.value}\n"
    assert isinstance(caught.value, dustreel.Error) and isinstance(caught.value, ValueError)


def test_bad_arguments_are_refused() -> None:
    for path in ["absent.toml", "."]:
        with pytest.raises(dustreel.InputError, match=str(Path(path).absolute())):
            dustreel.Shot(path)
    for key, value in [("sun.elevation", float("nan")), ("sun.elevation", 10**400), ("sun.elevation=8", 8)]:
        with pytest.raises(dustreel.InputError, match=r"sun\.elevation"):
            dustreel.Shot("shot.toml", {key: value})
    for odd in [None, b"8", {8}, 8j, {0: 8, "t": 1}]:
        with pytest.raises(TypeError, match=r"sun\.elevation"):
            dustreel.Shot("shot.toml", {"sun.elevation": odd})
    for threads in [0, 5000]:
        with pytest.raises(dustreel.InputError, match="threads"):
            dustreel.Shot("shot.toml", threads=threads)


@pytest.mark.parametrize("frame", [-1, 0, 5, 101, 2**40])
def test_frames_outside_the_shot_are_refused(frame: int) -> None:
    shot = dustreel.Shot("shot.toml")
    for call in [shot.render, shot.particles, shot.probes]:
        with pytest.raises(dustreel.InputError, match="frame"):
            call(frame)


def test_the_scenes_notes_are_warnings_at_the_callers_line() -> None:
    with pytest.warns(dustreel.SceneWarning, match="under the ground") as caught:
        dustreel.Shot("shot.toml", {"camera.position": [0, -10, -2], "terrain.shape": "flat"})
    assert [warning.filename for warning in caught] == [__file__]
