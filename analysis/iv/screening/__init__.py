"""From a curve as it came to valid points, and what kind of curve they are."""
