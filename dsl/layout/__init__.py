"""The one layout of a rule file, as `meth fmt` writes it."""
