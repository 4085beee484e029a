"""From a model and a deal to an evaluation with its trace."""
