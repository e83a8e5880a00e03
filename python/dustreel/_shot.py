"""A shot and its frames."""

import hashlib
import json
import operator
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _overrides
from ._errors import InputError, SceneWarning

Records: TypeAlias = "np.recarray[Any, np.dtype[np.record]]"

MAX_THREADS = 1024

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_native.before_fork, after_in_parent=_native.after_fork, after_in_child=_native.after_fork
    )


@dataclass(frozen=True, eq=False, repr=False)
class Frame:
    """One drawn frame. Its arrays are its own, and their rows run from the top."""

    srgb: NDArray[np.uint8]
    """The pixels of the PNG frame, as (height, width, 3)."""
    channels: dict[str, NDArray[np.float32]]
    """`R`, `G`, `B`, `A` and the channels of `film.passes`, named as in an EXR frame, each as (height, width)."""
    metadata: dict[str, Any]
    """The camera, vehicles and props, as in the file that `film.metadata` would write."""

    def __repr__(self) -> str:
        height, width, _ = self.srgb.shape
        return f"<dustreel.Frame of {width}x{height}, with {' '.join(self.channels)}>"


class Shot:
    """A checked scene. Its frames count from 1, whatever `film.first_frame` is, and can be asked for in any order.

    Each of `overrides` changes one dotted key, as `--set` does. A call works on `threads` threads, by default one for
    each core; that never changes a result.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        overrides: Mapping[str, object] | None = None,
        *,
        threads: SupportsIndex | None = None,
    ) -> None:
        self._threads = 0 if threads is None else operator.index(threads)
        if threads is not None and not 1 <= self._threads <= MAX_THREADS:
            raise InputError(f"threads must be 1 to {MAX_THREADS}, not {self._threads}")
        # Plates and clouds are read frame by frame, and by then the current folder may be another.
        self._path = Path(path).absolute()
        self._overrides = _overrides.texts({} if overrides is None else overrides)
        self._digest = _digest(self._path)
        self._loaded: _native.Shot | None = _native.Shot(self._path, self._overrides, self._threads)
        self._frame_count = self._loaded.frame_count()
        for text in self._loaded.warnings():
            warnings.warn(text, SceneWarning, stacklevel=2)

    @property
    def frame_count(self) -> int:
        """The same as `len(shot)`."""
        return self._frame_count

    def __len__(self) -> int:
        return self._frame_count

    def render(self, frame: SupportsIndex) -> Frame:
        """Draws one frame."""
        srgb, channels, metadata = self._shot().render(self._checked(frame))
        return Frame(srgb, channels, json.loads(metadata))

    def particles(self, frame: SupportsIndex) -> Records:
        """A record for each particle of one frame, with the names of `dustreel export particles`."""
        return _records(self._shot().particles(self._checked(frame)))

    def probes(self, frame: SupportsIndex | None = None) -> Records:
        """A record for each probe in one frame, or in every frame, with the names of `dustreel export probes`."""
        first, last = (1, len(self)) if frame is None else (self._checked(frame),) * 2
        return _records(self._shot().probes(first, last))

    def __repr__(self) -> str:
        return f"<dustreel.Shot of {self._path}, with {len(self)} frames>"

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_loaded": None}

    def _shot(self) -> _native.Shot:
        # Not while unpickling: an error there ends a pool's worker, and the pool then waits for ever.
        if self._loaded is None:
            loaded = _native.Shot(self._path, self._overrides, self._threads)
            if _digest(self._path) != self._digest:
                raise InputError(f"{self._path} has changed since this shot was made of it; make the shot again")
            self._loaded = loaded
        return self._loaded

    def _checked(self, frame: SupportsIndex) -> int:
        """Refuses only what the compiled part cannot be handed. That has words of its own for the rest."""
        number = operator.index(frame)
        if not 0 <= number < 2**32:
            raise InputError(f"there is no frame {number}; this shot's frames are 1 to {len(self)}")
        return number


def _digest(path: Path) -> bytes | None:
    """Of as much as a scene can hold. Loading says what is wrong with a file that has none."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.sha256(file.read(8 << 20)).digest()
    except OSError:
        return None


def _records(columns: Mapping[str, ArrayLike]) -> Records:
    arrays = {name: np.asarray(column, str if isinstance(column, list) else None) for name, column in columns.items()}
    records = np.empty(len(next(iter(arrays.values()))), [(name, array.dtype) for name, array in arrays.items()])
    for name, array in arrays.items():
        records[name] = array
    return records.view(np.recarray)
