"""One module for each `meth` command."""
