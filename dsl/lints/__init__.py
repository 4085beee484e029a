"""What can be told against a methodology that has no errors. `docs/authoring.md` explains each code."""
