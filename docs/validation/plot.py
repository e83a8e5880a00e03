"""Draws the plots of docs/validation.md from the lines "plot NAME JSON" that the tests print. Needs Matplotlib."""

import io
import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image


def save(figure, name):
    """As a palette PNG, which is a third of the size."""
    png = io.BytesIO()
    figure.savefig(png, dpi=100)
    Image.open(png).convert("RGB").quantize(96).save(Path(__file__).with_name(f"{name}.png"), optimize=True)


def cavity(data):
    figure, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    for component, (along, name) in enumerate([("y", "u on x = 0.5"), ("x", "v on y = 0.5")]):
        for column, reynolds in [(1, 100), (2, 1000)]:
            ours, table = data[f"cavity-{column}-{component}"]
            (line,) = axes[component].plot(np.linspace(0, 1, len(ours)), ours, label=f"dustreel, Re {reynolds}")
            axes[component].plot(*np.transpose(table), "o", mfc="none", c=line.get_c(), label=f"Ghia, Re {reynolds}")
        axes[component].set(xlabel=along, ylabel=name)
    axes[0].legend(frameon=False)
    save(figure, "cavity")


def wake(data):
    x, z, points = map(np.array, data["wake"])
    u, w, turbulence, solid = points.reshape(len(z), len(x), 4).transpose(2, 0, 1)
    figure, axes = plt.subplots(2, figsize=(8, 4), layout="constrained", sharex=True)
    shown = [(u + 1, np.linspace(-0.3, 1.5, 19), "air speed, forwards"), (turbulence, 12, "turbulence")]
    for axis, (values, levels, label) in zip(axes, shown, strict=True):
        filled = axis.contourf(x, z, values, levels, cmap="YlOrBr", extend="both")
        figure.colorbar(filled, label=f"{label}\n/ vehicle speed", pad=0.01, aspect=10)
        axis.contourf(x, z, solid, [0.3, 2], colors="0.3", zorder=3)
        axis.set(xlim=(-10, 5), ylim=(0, 3.5), ylabel="z (m)", aspect="equal")
    even_x, even_z = np.linspace(-10, 5, 300), np.linspace(0, 3.5, 70)

    def even(values):
        rows = np.array([np.interp(even_x, x, row) for row in values])
        return np.transpose([np.interp(even_z, z, column) for column in rows.T])

    axes[0].streamplot(even_x, even_z, even(u), even(w), density=(2.5, 0.8), color="k", linewidth=0.4, arrowsize=0.5)
    axes[1].set(xlabel="x (m)")
    save(figure, "wake")


def sand(data):
    names = ["transverse", "barchan", "linear", "nishimori", "ripples"]
    figure, axes = plt.subplot_mosaic(
        [names, ["profile"] * 5], figsize=(8, 2.9), layout="constrained", height_ratios=[3, 1]
    )
    for name in names:
        width, heights, _ = data[name]
        north, east = np.gradient(np.reshape(heights, (256, 256)), width / 256)
        axes[name].imshow(east + 0.7 * north, cmap="copper", origin="lower", vmin=-0.9, vmax=0.5)
        axes[name].set(title=f"{name}, {width:.3g} m", xticks=[], yticks=[])
    width, _, profile = data["transverse"]
    axes["profile"].fill_between(np.linspace(0, width, len(profile)), profile, color="peru", lw=0)
    axes["profile"].set(xlim=(0, width), ylim=(0, 8), aspect="equal", xlabel="down the wind (m)", ylabel="m")
    save(figure, "sand")


def grains(data):
    figure, axes = plt.subplots(1, 2, figsize=(8, 2.6), layout="constrained")
    microns, ours, table = data["settling"]
    axes[0].loglog(microns, table, label="table")
    axes[0].loglog(microns, ours, "o", mfc="none", label="dustreel")
    axes[0].set(xlabel="diameter (µm)", ylabel="settling speed (m/s)")
    age, sigma = np.transpose(data["puffs"])
    axes[1].plot([0, 14], [0.01, 0.01 + 2 * 0.05 * 14], label="at birth + 2 a² t")
    axes[1].plot(age, sigma**2, "o", mfc="none", label="dustreel")
    axes[1].set(xlabel="age (s)", ylabel="variance of a smoke puff (m²)")
    for axis in axes:
        axis.legend(frameon=False)
    save(figure, "grains")


plots = {}
for line in sys.stdin:
    if line.startswith("plot "):
        _, name, numbers = line.split(" ", 2)
        plots[name] = json.loads(numbers)
    else:
        print(line, end="")
plt.rcParams.update({"font.size": 8, "axes.titlesize": 9})
for draw in (cavity, wake, sand, grains):
    draw(plots)
