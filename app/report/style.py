"""How figures look. Lengths are in points."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from matplotlib import colormaps, font_manager
from matplotlib.colors import ListedColormap
from matplotlib.style import context
from matplotlib.textpath import text_to_path

from ..wording import script_runs

MILLIMETRE = 72 / 25.4
WIDTH = 85 * MILLIMETRE  # one column of most journals
TEXT, SMALL = 8.0, 7.0

INK, GREY, SHADE = "#1a1a1a", "#7b818b", "#eef2f7"
# Okabe and Ito's colours, which stay distinct with any colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
# It lightens steadily, so it survives a grey print; the end that fades into the paper is cut.
COLD_TO_HOT = ListedColormap(colormaps["plasma"](np.linspace(0.03, 0.8, 64)))

_LATIN_FONTS = ("Arial", "Liberation Sans")
_OTHER_FONTS = ("DejaVu Sans", "Microsoft YaHei", "Malgun Gothic", "Noto Sans CJK JP")

_lock = threading.Lock()


@contextmanager
def house_style() -> Iterator[None]:
    """Matplotlib's settings are global, so figures are drawn one at a time."""
    with _lock, context(["default", _settings()]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def height_for(width: float) -> float:
    """Never less than at one column's width, which the legend and the residuals need."""
    return max(0.8 * WIDTH, 0.6 * width)


def look(place: int) -> tuple[str, str]:
    """A colour and a marker. When the colours repeat, they come with other markers."""
    turn, colour = divmod(place, len(COLOURS))
    return COLOURS[colour], MARKERS[(colour + turn) % len(MARKERS)]


def typeset(label: str) -> str:
    """A label as Matplotlib's text, with true superscripts, and inert in every other way."""
    marks = {"super": "^", "sub": "_"}
    label = re.sub(r"\\(?=[^ -{])", r"\\ ", label)  # or it would escape a $ that is added here
    text = "".join(
        f"${marks[level]}{{{run.replace('−', '-')}}}$" if level else run.replace("$", r"\$")
        for level, run in script_runs(label)
    )
    return text.replace("|I|", r"$|\mathit{I}\,|$")  # upright, it would be three like strokes


def text_width(text: str, size: float) -> float:
    """As plain text, which is a little wider than the same text typeset."""
    font = font_manager.FontProperties(size=size)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


@cache
def _settings() -> dict[str, Any]:
    installed = set(font_manager.get_font_names())
    fonts = [name for name in _LATIN_FONTS if name in installed][:1]
    fonts += [name for name in _OTHER_FONTS if name in installed]
    ticks = {"direction": "in", "major.size": 3, "minor.size": 1.6}
    ticks |= {"major.width": 0.6, "minor.width": 0.4, "color": INK}
    return {
        "font.family": fonts,
        "font.size": TEXT,
        "mathtext.default": "regular",
        "text.color": INK,
        "text.hinting": "none",
        "axes.linewidth": 0.6,
        "axes.edgecolor": INK,
        "axes.labelcolor": INK,
        "xtick.major.pad": 6,  # clears the other axis's lowest number, even a power in DejaVu Sans
        "ytick.major.pad": 3,
        "xtick.top": True,
        "ytick.right": True,
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        "svg.fonttype": "none",
        "svg.hashsalt": "diodelab",
    } | {f"{axis}tick.{key}": value for axis in "xy" for key, value in ticks.items()}
