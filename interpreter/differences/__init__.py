"""What differs between two methodologies, and why a figure moved between two evaluations."""
