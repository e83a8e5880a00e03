"""The arrays hold what the program writes."""

import csv
import gc
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR
from numpy.typing import NDArray
from PIL import Image

import dustreel

PASSES = ["transmittance", "depth", "id", "normal", "clear", "dust", "motion", "shadow", "dust_depth"]


def test_a_frame_has_the_programs_pixels_and_metadata(program: Callable[[str], str]) -> None:
    program("render shot.toml -o out --frames 103 --set sun.elevation=8 --set film.metadata=true")
    shot = dustreel.Shot("shot.toml", {"sun.elevation": 8})
    frame = shot.render(3)
    assert len(shot) == shot.frame_count == 4
    assert frame.srgb.dtype == np.uint8 and frame.srgb.shape == (36, 64, 3)
    assert np.array_equal(frame.srgb, np.asarray(Image.open("out/frame_0103.png")))
    assert frame.metadata == json.loads(Path("out/frame_0103.json").read_text())
    assert set(frame.channels) == set("RGBA")


def test_the_channels_are_those_of_the_exr(program: Callable[[str], str]) -> None:
    program(f"render shot.toml -o out --frames 102 --format exr --set film.passes={str(PASSES).replace(' ', '')}")
    written = OpenEXR.File("out/frame_0102.exr", separate_channels=True).channels()
    channels = dustreel.Shot("shot.toml", {"film.passes": PASSES}).render(2).channels
    assert channels.keys() == written.keys()
    for name, plane in channels.items():
        assert plane.dtype == np.float32
        assert np.array_equal(plane, written[name].pixels), name


def test_the_particles_are_those_of_the_ply(program: Callable[[str], str]) -> None:
    program("export shot.toml particles -o out --frames 104")
    header, body = Path("out/particles_0104.ply").read_bytes().split(b"end_header\n", 1)
    properties = [line.split()[1:] for line in header.decode().splitlines() if line.startswith("property")]
    types = {"float": "<f4", "uint": "<u4", "uchar": "u1"}
    particles = dustreel.Shot("shot.toml").particles(4)
    assert particles.dtype == np.dtype([(name, types[kind]) for kind, name in properties])
    assert particles.tobytes() == body
    assert particles.mass.sum() > 0


def test_the_probes_are_those_of_the_csv(program: Callable[[str], str]) -> None:
    program("export shot.toml probes -o out")
    names, *rows = csv.reader(Path("out/probes.csv").read_text(encoding="utf-8-sig").splitlines())
    shot = dustreel.Shot("shot.toml")
    probes = shot.probes()
    assert probes.dtype.names == tuple(names)
    for name, cells in zip(names, zip(*rows, strict=True), strict=True):
        assert np.array_equal(probes[name], np.array(cells).astype(probes[name].dtype)), name
    assert list(probes.probe[:2]) == ["kerb é", "probe-2"]
    assert probes.pm10_mg_m3.max() > 0
    assert np.array_equal(shot.probes(2), probes[2:4])


def test_empty_tables_keep_their_names() -> None:
    shot = dustreel.Shot("shot.toml", {"dust.particles": 0, "probe": []})
    assert shot.particles(1)["id"].shape == shot.probes()["probe"].shape == (0,)


def test_arrays_are_their_own_and_outlive_the_shot() -> None:
    shot = dustreel.Shot("shot.toml", {"film.passes": ["depth"]})
    frame = shot.render(1)
    arrays: list[NDArray[Any]] = [frame.srgb, frame.channels["R"], frame.channels["Z"], shot.particles(1)]
    before = [array.tobytes() for array in arrays]
    again = shot.render(1)
    again.srgb[:] = 0
    again.channels["Z"][:] = 0
    del shot, frame, again
    gc.collect()
    dustreel.Shot("shot.toml", {"sun.elevation": 70}).render(4)
    assert [array.tobytes() for array in arrays] == before
