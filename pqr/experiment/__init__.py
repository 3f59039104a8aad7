"""The paper's experiment on any judged collection: splits, tuning, tables and report."""
