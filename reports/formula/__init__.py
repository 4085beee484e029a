"""One layout of a formula, with names or with a cell's numbers, and its renderers."""
