"""The shipped `.meth` library."""
