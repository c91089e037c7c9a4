"""From rows of cells to tables of numbers, with what the text around them says."""
