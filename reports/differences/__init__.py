"""What `meth diff` prints, as text or as JSON."""
