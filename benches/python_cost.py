"""What a frame costs through Python, over what it costs the program.

    python benches/python_cost.py [DUSTREEL]

DUSTREEL is target/release/dustreel by default, and must have the profile of the installed package. The program
discards its frames, so it pays for no compression. Both sides load the scene and read a warm cache.
"""

import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
SCENES = {"rally": [], "dunes": [], "convoy": ["depth", "id", "motion"]}
FRAMES = 12
ROUNDS = 3

RENDER = """
import sys, dustreel
shot = dustreel.Shot(sys.argv[1], {"film.passes": sys.argv[3:]})
for frame in range(1, int(sys.argv[2]) + 1):
    shot.render(frame)
"""


def cost(*command: object) -> tuple[float, float]:
    """Seconds of CPU time, and of wall time."""

    def now() -> tuple[float, float]:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime, time.perf_counter()

    before = now()
    subprocess.run([str(word) for word in command], check=True, stdout=subprocess.DEVNULL)
    after = now()
    return after[0] - before[0], after[1] - before[1]


def main() -> None:
    program = sys.argv[1] if len(sys.argv) > 1 else ROOT / "target/release/dustreel"
    print("| Scene | Passes | The program's CPU ms a frame | CPU time ratio | Wall time ratio |\n|---|---|---|---|---|")
    for name, passes in SCENES.items():
        scene = ROOT / f"scenes/{name}.toml"
        cost(program, "warm", scene)
        flags = ["--quiet", "--format", "none", "--frames", f"1-{FRAMES}", "--set", f"film.passes={passes}"]
        rounds = []
        for _ in range(ROUNDS):
            own = cost(program, "render", scene, *flags)
            python = cost(sys.executable, "-c", RENDER, scene, FRAMES, *passes)
            # Starting Python and NumPy is paid once, however many frames follow.
            start = cost(sys.executable, "-c", "import dustreel")
            rounds.append([own[0], *((python[kind] - start[kind]) / own[kind] for kind in (0, 1))])
        own_s, cpu, wall = (statistics.median(column) for column in zip(*rounds, strict=True))
        print(f"| {name} | {len(passes)} | {1000 * own_s / FRAMES:.0f} | {cpu:.2f} | {wall:.2f} |", flush=True)


if __name__ == "__main__":
    main()
