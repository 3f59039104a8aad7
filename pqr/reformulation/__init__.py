"""PQR as users meet it."""
