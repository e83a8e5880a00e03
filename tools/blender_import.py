"""Makes shot.blend of a folder that holds dustreel's scene.glb and volume_####.vdb.

    blender --background --python tools/blender_import.py -- FOLDER

Blender's frames get dustreel's numbers. docs/guides/blender.md goes through it.
"""

import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np

# The defaults of a [[cloud]], which suit dust, and of the uniform sky.
ALBEDO = (0.92, 0.85, 0.75)
ANISOTROPY = 0.55
SKY = (0.25, 0.32, 0.45)


def import_scene(path: Path) -> None:
    """Replaces what is open with the glTF scene, and sets the picture's size and the timeline from it."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    # The importer turns seconds into frames at the scene's rate, so at this rate the keys keep their times.
    scene.render.fps = 1
    bpy.ops.import_scene.gltf(filepath=str(path))
    fps, frames, times_s = scene["fps"], list(scene["frames"]), list(scene["times_s"])
    for action in bpy.data.actions:
        for bag in action.layers[0].strips[0].channelbags:
            for curve in bag.fcurves:
                for key in curve.keyframe_points:
                    # Rounded, so that a frame's key is not a hair after it.
                    key.co.x = round(float(np.interp(key.co.x, times_s, frames)), 3)
                curve.update()
    scene.render.fps = max(1, round(fps))
    scene.render.fps_base = scene.render.fps / fps
    scene.frame_start, scene.frame_end = frames[0], frames[-1]
    scene.frame_set(frames[0])
    scene.render.resolution_x, scene.render.resolution_y = scene["size"]
    scene.render.engine = "CYCLES"
    scene.render.use_motion_blur = scene["shutter"] > 0
    scene.render.motion_blur_shutter = scene["shutter"]
    scene.camera = next(thing for thing in scene.objects if thing.type == "CAMERA")
    scene.world = bpy.data.worlds.new("sky")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (*SKY, 1)


def dust_material() -> Any:
    """Takes the grid `density` as extinction per metre."""
    material = bpy.data.materials.new("dust")
    material.use_nodes = True
    nodes = material.node_tree.nodes
    nodes.remove(nodes["Principled BSDF"])
    volume = nodes.new("ShaderNodeVolumePrincipled")
    volume.inputs["Color"].default_value = (*ALBEDO, 1)
    volume.inputs["Anisotropy"].default_value = ANISOTROPY
    material.node_tree.links.new(volume.outputs["Volume"], nodes["Material Output"].inputs["Volume"])
    return material


def import_volumes(first_file: Path) -> None:
    """Adds the sequence that this file belongs to. Frame n shows the file numbered n."""
    scene = bpy.context.scene
    volume = bpy.data.volumes.new("dust")
    volume.filepath = str(first_file)
    volume.grids.load()
    cell_m = volume.grids[0].matrix_object[0][0]
    volume.velocity_grid, volume.velocity_unit = "vel", "SECOND"
    volume.is_sequence = True
    volume.frame_start, volume.frame_duration = 1, scene.frame_end
    volume.render.space = "WORLD"
    volume.render.precision = "FULL"
    # The default leaves out thin haze.
    volume.render.clipping = 0
    volume.materials.append(dust_material())
    dust = bpy.data.objects.new("dust", volume)
    # Cycles 4.5 puts a voxel's corner where OpenVDB has its middle.
    dust.location = (-cell_m / 2,) * 3
    scene.collection.objects.link(dust)
    # Dust is bright because light scatters in it many times.
    scene.cycles.volume_bounces = 8


def load(folder: Path) -> None:
    import_scene(folder / "scene.glb")
    volumes = sorted(folder.glob("volume_*.vdb"))
    if volumes:
        import_volumes(volumes[0])


def main() -> None:
    folder = Path(sys.argv[-1]).resolve()
    if not (folder / "scene.glb").is_file():
        sys.exit(f"{folder} has no scene.glb; name the folder that `dustreel export SCENE scene` wrote")
    load(folder)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"), relative_remap=True)


if __name__ == "__main__":
    main()
