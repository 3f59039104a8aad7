"""The paper's section 6: learning the performance predictor from judged topics. Read in this order:

judged.py     a topic with its judgments, and the oracle
simulator.py  section 3: what following the oracle is worth
training.py   DAgger: gather instances with the model so far, and fit again
ranksvm.py    the fit, by the steps of newton.py
perturb.py    new queries for later passes
mu_tuning.py  the smoothing that PQR shares with its baseline
variants.py   from a user's options to a trained model
verdict.py    whether that model beats not training

graph_cache.py makes validation quick.
"""
