"""Effectiveness measures, equal to trec_eval 9.0's, and tests of significance."""
