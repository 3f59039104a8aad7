"""The paper's section 6: learning the performance predictor from judged topics. Read in this order:

judged.py     a topic with its judgments, and the oracle
simulator.py  section 3: what following the oracle is worth
training.py   DAgger: gather instances with the model so far, and fit again
learner.py    what it asks of a learner; ranksvm.py is the paper's, fitted by the steps of newton.py
perturb.py    new queries for later passes
mu_tuning.py  the smoothing that PQR shares with its baseline
options.py    from a user's options to a trained model
verdict.py    whether that model beats not training

graph_cache.py makes validation quick.
"""
