"""Symbols of physics in plain letters, for places that cannot show them."""

import re
import unicodedata

_SIGNS = {
    **{"±": "+/-", "×": "x", "÷": "/", "−": "-", "–": "-", "·": "-", "…": "...", "→": "->"},
    **{"≈": "~", "∝": "~", "≤": "<=", "≥": ">=", "√": "sqrt ", "∞": "inf", "°": "deg"},
    **{"µ": "u", "μ": "u", "Ω": "ohm", "⁻": "-", "⁺": "+"},
}
_GREEK = {
    letter: name if letter.islower() else name.capitalize()
    for letter in "αβγδεηξπρστφχωΔΦ"
    if (name := unicodedata.name(letter).split()[-1].lower())
}
_DIGITS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉", "0123456789" * 2, strict=True))
_PLAIN = str.maketrans(_SIGNS | _GREEK | _DIGITS)
_EXPONENT = re.compile("[⁻⁺⁰¹²³⁴-⁹]+")


def spelled_out(text: str) -> str:
    """`5×10¹⁷ cm⁻³` as `5x10^17 cm^-3`, and `Ω` as `ohm`. Other letters stay."""
    return _EXPONENT.sub(r"^\g<0>", text).translate(_PLAIN)
