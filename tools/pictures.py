"""Redraws the manual's pictures from their scenes, and from its guides, which are run as they are written.

    python tools/pictures.py DUSTREEL FOLDER [NAME ...]

Run it in the project's root. FOLDER keeps the frames, so a second run draws only what is outdated.
"""

import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import guide
from PIL import Image

DOCS = Path("docs")
PICTURES = DOCS / "pictures"
GALLERY_SIZE = "960x540"
GALLERY_FRAMES = {
    "barchans": 150,
    "convoy": 60,
    "drift": 84,
    "dunes": 60,
    "dusk": 60,
    "gale": 20,
    "jump": 24,
    "rally": 62,
    "sequence": 1150,
    "showreel": 630,
    "smoke": 96,
    "wet-tracks": 160,
}
FIGURE_WIDTH = 480


def save(picture: Path | Image.Image, target: Path, max_width: int = 1600) -> None:
    image = (Image.open(picture) if isinstance(picture, Path) else picture).convert("RGB")
    image.thumbnail((max_width, image.height), Image.Resampling.LANCZOS)
    image.save(target, quality=88, optimize=True)
    print(target)


@dataclass(frozen=True)
class Studio:
    dustreel: Path
    folder: Path

    def run(self, *arguments: str | Path) -> None:
        subprocess.run([self.dustreel, *arguments], check=True)

    def frame(self, scene: Path, name: str, number: int, *options: str) -> Path:
        self.run("render", scene, "-o", self.folder / name, "--frames", str(number), "--no-video", "--quiet", *options)
        return self.folder / name / f"frame_{number:04}.png"

    def follow(self, name: str) -> Path:
        folder = self.folder / "guides" / name
        shutil.rmtree(folder, ignore_errors=True)
        guide.run(self.dustreel, DOCS / "guides" / f"{name}.md", folder)
        return folder


def example(name: str, studio: Studio) -> None:
    frame = studio.frame(Path(f"scenes/{name}.toml"), name, GALLERY_FRAMES[name], "--size", GALLERY_SIZE)
    save(frame, PICTURES / f"{name}.jpg")


def hero(studio: Studio) -> None:
    frame = studio.frame(Path("scenes/rally.toml"), "hero", 84, "--size", "1600x700", "--quality", "best")
    save(frame, PICTURES / "hero.jpg")


def chase(studio: Studio) -> None:
    shot = ["scenes/dunes.toml", "--size", "480x270", "--frames", "50-79", "--set", "video.quality=medium"]
    studio.run("render", *shot, "-o", studio.folder / "chase", "--video", PICTURES / "chase.gif", "--quiet")


def sweep(name: str, number: int, studio: Studio) -> None:
    folder, sheet = studio.frame(PICTURES / f"{name}.toml", name, number).parent, studio.folder / f"{name}.png"
    studio.run("sheet", folder, "-o", sheet, "--columns", "2", "--width", "1280")
    save(sheet, PICTURES / f"{name}.jpg")


def figures(studio: Studio) -> None:
    for scene in sorted(Path("scenes/figures").glob("*.toml")):
        frame = studio.frame(scene, f"figures/{scene.stem}", 1)
        save(frame, PICTURES / "figures" / f"{scene.stem}.jpg", FIGURE_WIDTH)


def plate(studio: Studio) -> None:
    folder = studio.follow("plate")
    pair = [Image.open(folder / f"{name}_1012.png") for name in ("plate", "comp")]
    both = Image.new("RGB", (2 * pair[0].width, pair[0].height))
    for column, image in enumerate(pair):
        both.paste(image, (column * image.width, 0))
    save(both, DOCS / "guides" / "plate.jpg", 1280)


def dataset(studio: Studio) -> None:
    save(studio.follow("dataset") / "pairs.png", DOCS / "guides" / "dataset.jpg", 1280)


def study(studio: Studio) -> None:
    folder = studio.follow("study")
    save(folder / "dose.png", DOCS / "guides" / "study-dose.png")
    save(folder / "cases.png", DOCS / "guides" / "study-cases.jpg", 1280)


def main(dustreel: str, folder: str, *names: str) -> None:
    jobs: dict[str, Callable[[Studio], None]] = {name: partial(example, name) for name in GALLERY_FRAMES}
    jobs |= {"bodies": partial(sweep, "bodies", 1), "styles": partial(sweep, "styles", 2)}
    jobs |= {job.__name__: job for job in (hero, chase, figures, plate, dataset, study)}
    if unknown := set(names) - set(jobs):
        sys.exit(f"There is no picture {', '.join(sorted(unknown))}. There are: {', '.join(jobs)}")
    for name in names or jobs:
        jobs[name](Studio(Path(dustreel).resolve(), Path(folder)))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
