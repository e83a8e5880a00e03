"""Python values as the `KEY=VALUE` texts that `--set` takes."""

import json
import os
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ._errors import InputError


def texts(overrides: Mapping[str, object]) -> list[str]:
    if not isinstance(overrides, Mapping):
        raise TypeError(f"overrides are a dict, such as {{'sun.elevation': 8}}, not {type(overrides).__name__}")
    for key in overrides:
        if not isinstance(key, str) or "=" in key:
            raise InputError(f"{key!r} is not a key; write one as in {{'vehicle.0.speed': 20}}")
    return [f"{key}={_toml(value, key)}" for key, value in overrides.items()]


def _toml(value: object, key: str) -> str:
    match value:
        case bool() | np.bool_():
            return "true" if value else "false"
        case int() | np.integer():
            return str(int(value))
        case np.floating():
            # By way of its shortest text, so that a 32-bit 0.1 is the 0.1 of a scene file.
            return repr(float(np.format_float_scientific(value)))
        case Real():
            return repr(float(value))
        case str():
            # TOML's escapes are JSON's, but it has no surrogate pairs, and refuses a bare DEL.
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        case os.PathLike():
            return _toml(os.fsdecode(value), key)
        case Mapping():
            return _table(value, key)
        case np.ndarray():
            plain = np.asarray(value)
            return _toml(list(plain) if plain.ndim else plain[()], key)
        case Sequence() if not isinstance(value, bytes | bytearray):
            return f"[{', '.join(_toml(item, key) for item in value)}]"
    raise TypeError(f"{key}: a scene cannot hold {value!r}; give a number, a bool, text, a path, a list or a dict")


def _table(table: Mapping[Any, object], key: str) -> str:
    if all(isinstance(name, str) for name in table):
        return "{" + ", ".join(f"{_toml(name, key)} = {_toml(value, key)}" for name, value in table.items()) + "}"
    if all(isinstance(time, Real) for time in table):
        return _toml([{"t": time, "value": table[time]} for time in sorted(table)], key)
    raise TypeError(f"{key}: a dict's keys must all be names, or all be the times of key frames")
