"""All that is ours and not the paper's: a guide, which is a ranking, and queries that follow it.

guide.py     the Guide, and what each kind of guide changes
guides/      what makes one
following/   what follows any one
training.py  fitting the consensus to a user's judgments
textbook.py  all of that but the training, in dicts and loops
"""
