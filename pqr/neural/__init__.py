"""The neural variant: a sentence encoder as further evidence for the consensus. The rest of pqr
runs without this folder. Read in this order:

evidence.py  what the encoder says of each document
passages.py  the parts of a document that it reads
vectors.py   their vectors, kept beside the index
encoder.py   texts to vectors; onnx_model.py runs a model, which download.py may have fetched
"""
