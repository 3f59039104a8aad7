"""PQR for a search service that takes only short keyword queries."""
