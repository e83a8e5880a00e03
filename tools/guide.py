"""Runs a guide of the manual as it is written.

    python tools/guide.py DUSTREEL GUIDE.md FOLDER

A TOML block is saved under the name that the text before it gives, and a shell block is run.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"(.*?)^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FILE_NAME = re.compile(r"Save this as `(.+?)`")


def run(dustreel: Path, guide: Path, folder: Path) -> None:
    """`folder` must be new, as a reader's would be."""
    folder.mkdir(parents=True)
    path = os.pathsep.join([str(dustreel.resolve().parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    for text, language, code in BLOCK.findall(guide.read_text(encoding="utf-8")):
        if language == "sh":
            shell = ["bash", "-euo", "pipefail", "-c", code]
            subprocess.run(shell, cwd=folder, env=os.environ | {"PATH": path}, stdin=subprocess.DEVNULL, check=True)
        elif name := FILE_NAME.search(text):
            (folder / name[1]).write_text(code, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    run(*map(Path, sys.argv[1:]))
