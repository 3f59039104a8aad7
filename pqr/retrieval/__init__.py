"""One query to one ranking."""
