"""What the package raises and warns of."""


class Error(Exception):
    """A call failed. The text is the program's own, and names the place and the cause."""


class InputError(Error, ValueError):
    """The scene, one of its files or an argument is bad, so trying again cannot help."""


class SceneWarning(UserWarning):
    """Something in the scene was guessed, or is unlikely."""
