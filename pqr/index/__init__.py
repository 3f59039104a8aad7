"""Text analysis, and building, storing and reading the index."""
