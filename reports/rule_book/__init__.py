"""A methodology as one page for a reader, with no deal."""
