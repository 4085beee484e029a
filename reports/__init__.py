"""From an evaluation to what people read. Nothing here computes a figure."""
