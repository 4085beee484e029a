"""From `.meth` text to a checked model."""
