"""What input reaches a goal, and what moves a result."""
