"""The folder in which diodelab keeps what it remembers for one user."""

import os
from pathlib import Path

HOME_VARIABLE = "DIODELAB_HOME"


def home_folder() -> Path:
    """Raises RuntimeError if this user has no home."""
    return Path(os.environ.get(HOME_VARIABLE) or Path.home() / ".diodelab")
