"""Plain text: capitals, control characters, raised and lowered letters."""

import re
import unicodedata

_RAISED, _LOWERED = "⁺⁻⁰¹²³⁴-⁹", "₀-₉ₐₑₕₖₘₙₚₛₜᵢ"
_SCRIPT_RUN = re.compile(f"(?P<super>[{_RAISED}]+)|(?P<sub>[{_LOWERED}]+)|[^{_RAISED}{_LOWERED}]+")


def sentence(text: str) -> str:
    """With a capital, unless it starts with a symbol or a name in code."""
    first = text.split(" ", 1)[0].rstrip(",:;")
    is_word = first.isascii() and first.replace("-", "").isalpha() and first.islower()
    return text[0].upper() + text[1:] if is_word and (len(first) > 1 or first == "a") else text


def one_line(text: str) -> str:
    """Users' text without line breaks, control characters or undecodable bytes."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def script_runs(text: str) -> list[tuple[str, str]]:
    """Splits `cm⁻³` into `("", "cm")` and `("super", "−3")`, for media that can typeset it."""
    return [
        (run.lastgroup or "", unicodedata.normalize("NFKC", run[0]) if run.lastgroup else run[0])
        for run in _SCRIPT_RUN.finditer(text)
    ]
