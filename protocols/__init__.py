"""Ready-to-run protocols and example bench files."""

from pathlib import Path

from ..common.errors import InputError, suggestion

__all__ = ["names", "path_of"]

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """The protocols that come with diodelab."""
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def path_of(name: str) -> Path:
    """The file of the shipped protocol `name`, which is one of `names()`."""
    if name not in names():
        raise InputError(f"no protocol is called '{name}'; {suggestion(name, names())}")
    return _FOLDER / f"{name}.yaml"
