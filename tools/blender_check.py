"""Renders an exported shot with Cycles, and measures how it lines up with dustreel's own frames.

    python tools/blender_check.py DUSTREEL FOLDER

It writes FOLDER/side_by_side.png, with dustreel on the left, and fails if a measure is past its limit.
"""

import subprocess
import sys
from pathlib import Path

import blender_import
import bpy
import numpy as np
import OpenEXR
from numpy.typing import NDArray

Plane = NDArray[np.float32]
Mask = NDArray[np.bool_]

SCENE = Path(__file__).with_suffix(".toml")
FRAMES = (1, 24)
# About a pixel, since puffs that are smaller than a voxel are blurred.
CELL_M = 0.04
# By their values in the `id` pass. Sky is 0.
IDS = {"ground": 1, "pickup": 2, "prop": 3}
# Of a silhouette's pixels, those that are more than one pixel from the other silhouette.
MAX_STRAY = 0.002
MAX_SHIFT_PX = 0.5
# The voxels' blur and Cycles' noise take most of this.
MAX_ALPHA_ERROR = 0.02


def read(path: Path) -> dict[str, Plane]:
    with OpenEXR.File(str(path), separate_channels=True) as picture:
        return {name: channel.pixels.astype(np.float32) for name, channel in picture.channels().items()}


def write_png(path: Path, linear: Plane) -> None:
    height, width, _ = linear.shape
    picture = bpy.data.images.new(path.name, width, height)
    picture.pixels = np.dstack([np.clip(linear[::-1], 0, 1) ** (1 / 2.2), np.ones((height, width))]).ravel()
    picture.save(filepath=str(path))


def colors(planes: dict[str, Plane]) -> Plane:
    return np.stack([planes[name] for name in "RGB"], axis=-1)


def render(path: Path, samples: int) -> dict[str, Plane]:
    scene = bpy.context.scene
    scene.cycles.samples = samples
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.image_settings.color_mode = "RGBA"
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return read(path)


def open_frame(folder: Path, frame: int) -> None:
    blender_import.load(folder)
    scene = bpy.context.scene
    scene.frame_set(frame)
    scene.cycles.use_denoising = False
    scene.cycles.use_adaptive_sampling = False


def render_ids(folder: Path, frame: int) -> Plane:
    """Each thing glows with its id, and is sampled at the pixels' centres."""
    open_frame(folder, frame)
    scene = bpy.context.scene
    scene.objects["dust"].hide_render = True
    scene.render.film_transparent = True
    scene.cycles.filter_width = 0.01
    for name, value in IDS.items():
        for part in [scene.objects[name], *scene.objects[name].children_recursive]:
            part.color = (value, 0, 0, 1)
    for material in bpy.data.materials:
        tree = material.node_tree
        surface = tree.get_output_node("ALL").inputs["Surface"]
        # The `id` pass sees through glass.
        if material.surface_render_method == "BLENDED":
            shader = tree.nodes.new("ShaderNodeBsdfTransparent")
        else:
            shader = tree.nodes.new("ShaderNodeEmission")
            tree.links.new(tree.nodes.new("ShaderNodeObjectInfo").outputs["Color"], shader.inputs["Color"])
        tree.links.new(shader.outputs[0], surface)
    return np.round(render(folder / f"blender_id_{frame:04}.exr", 1)["R"])


def render_alpha(folder: Path, frame: int) -> Plane:
    """The dust only absorbs, in front of surfaces and a sky that all glow white, so the picture is transmittance."""
    open_frame(folder, frame)
    scene = bpy.context.scene
    scene.cycles.filter_width = 1
    scene.cycles.max_bounces = 0
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (1, 1, 1, 1)
    for material in bpy.data.materials:
        tree = material.node_tree
        if material.name == "dust":
            tree.nodes["Principled Volume"].inputs["Color"].default_value = (0, 0, 0, 1)
        else:
            kind = "ShaderNodeBsdfTransparent" if material.surface_render_method == "BLENDED" else "ShaderNodeEmission"
            material.cycles.emission_sampling = "NONE"
            tree.links.new(tree.nodes.new(kind).outputs[0], tree.get_output_node("ALL").inputs["Surface"])
    return 1 - render(folder / f"blender_transmittance_{frame:04}.exr", 4)["G"]


def grown(mask: Mask) -> Mask:
    padded, (height, width) = np.pad(mask, 1), mask.shape
    return np.asarray(np.any([padded[y : y + height, x : x + width] for y in range(3) for x in range(3)], axis=0))


def shift_px(ours: Mask, theirs: Mask) -> float:
    """The distance between the two centroids."""
    places = np.indices(ours.shape)
    centroids = [(places * weights).sum(axis=(1, 2)) / weights.sum() for weights in (ours, theirs)]
    return float(np.linalg.norm(centroids[0] - centroids[1]))


def slide_px(ours: Plane, theirs: Plane) -> float:
    """The length of the shift that best lays one soft picture on the other, by Lucas and Kanade's least squares."""
    slopes = np.stack([slope.ravel() for slope in np.gradient((ours + theirs) / 2)], axis=1)
    return float(np.linalg.norm(np.linalg.lstsq(slopes, (ours - theirs).ravel(), rcond=None)[0]))


def within(what: str, value: float, limit: float) -> bool:
    print(f"{what:<54} {value:8.4f}  {'within' if value <= limit else 'PAST'} {limit}", file=sys.stderr)
    return value <= limit


def compare(folder: Path, frame: int) -> tuple[bool, Plane]:
    """Whether the frame lines up, and two rows of pictures: the frames, and the dust's alpha over the silhouettes."""
    ours = read(folder / f"frame_{frame:04}.exr")
    ids, alphas = (ours["id"], render_ids(folder, frame)), (1 - ours["transmittance"], render_alpha(folder, frame))
    passed = []
    for name, value in IDS.items():
        a, b = ids[0] == value, ids[1] == value
        stray = ((a & ~grown(b)) | (b & ~grown(a))).sum() / a.sum()
        passed.append(within(f"frame {frame}, {name}: fraction over a pixel out", stray, MAX_STRAY))
        passed.append(within(f"frame {frame}, {name}: pixels between centroids", shift_px(a, b), MAX_SHIFT_PX))
    error = float(np.abs(alphas[0] - alphas[1])[np.maximum(*alphas) > 0.02].mean())
    passed.append(within(f"frame {frame}, dust: mean error of alpha", error, MAX_ALPHA_ERROR))
    passed.append(within(f"frame {frame}, dust: pixels of shift", slide_px(*alphas), MAX_SHIFT_PX))

    open_frame(folder, frame)
    bpy.context.scene.cycles.use_denoising = True
    bpy.context.scene.cycles.volume_step_rate = 3
    frames = [colors(ours), colors(render(folder / f"blender_{frame:04}.exr", 8))]
    tints = np.array([[0, 0, 0], [0.03, 0.03, 0.03], [0.6, 0.05, 0.02], [0.02, 0.2, 0.6]], dtype=np.float32)
    mattes = [
        tints[values.astype(int)] * (1 - alpha[..., None]) + alpha[..., None]
        for values, alpha in zip(ids, alphas, strict=True)
    ]
    return all(passed), np.vstack([np.hstack(frames), np.hstack(mattes)])


def main() -> None:
    program, folder = sys.argv[1], Path(sys.argv[2]).resolve()
    frames = ",".join(map(str, FRAMES))
    for command, *options in (
        ["render", "--frames", frames, "--format", "exr"],
        ["export", "volume", "--frames", frames, "--cell", str(CELL_M)],
        ["export", "scene"],
    ):
        subprocess.run([program, command, str(SCENE), *options, "-o", str(folder), "--quiet"], check=True)
    results = [compare(folder, frame) for frame in FRAMES]
    write_png(folder / "side_by_side.png", np.vstack([picture for _, picture in results]))
    print(f"Look at {folder / 'side_by_side.png'}: dustreel is on the left.", file=sys.stderr)
    sys.exit(0 if all(passed for passed, _ in results) else 1)


if __name__ == "__main__":
    main()
