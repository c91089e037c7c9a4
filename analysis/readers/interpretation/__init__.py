"""From tables to curves: which column is what, in which unit, and under what conditions."""
