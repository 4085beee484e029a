"""The answers of `meth solve` and `meth sensitivity`, as text, JSON and HTML."""
