"""A bench for query performance predictors.

predictors.py  SCQ, VAR, KL clarity, WIG, NQC and SMV, which the paper does not use
values.py      every predictor's value for each topic
quality.py     how well each predicts a measure, across topics and within them
candidates.py  every query that a search visits, as a table
"""
