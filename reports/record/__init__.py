"""A report as data that can be stored, and checked later."""
