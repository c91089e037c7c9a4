"""Names that must differ."""

from collections import Counter
from collections.abc import Sequence


def numbered_apart(names: Sequence[str], joiner: str) -> list[str]:
    """Each name that stands more than once gets `joiner` and its number, from 1."""
    counts, seen, apart = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        apart.append(f"{name}{joiner}{seen[name]}" if counts[name] > 1 else name)
    return apart
