"""A model: a predictor, with all the settings that it was made for. Read in this order:

settings.py  the search's settings, with how a query is read and how its guide is made
variants.py  the table of variants; each ships a model, in the JSON file of its name
model.py     the Model
storage.py   its file format
"""
