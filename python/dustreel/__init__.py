"""Vehicle dust, rendered into NumPy arrays.

>>> shot = dustreel.Shot("shot.toml", {"sun.elevation": 8, "film.passes": ["depth"]})
>>> frame = shot.render(12)
>>> frame.srgb, frame.channels["Z"], frame.metadata
"""

from ._errors import Error, InputError, SceneWarning
from ._native import __version__
from ._shot import Frame, Shot

__all__ = ["Error", "Frame", "InputError", "SceneWarning", "Shot", "__version__"]

# Tracebacks and pickles then hold the public names.
for _class in (Error, Frame, InputError, SceneWarning, Shot):
    _class.__module__ = __name__
