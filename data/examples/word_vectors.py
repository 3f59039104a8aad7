"""Evidence from static word vectors. It needs `pip install wordllama`."""

import json
import re
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

import pqr

package = Path(find_spec("wordllama").origin).parent  # its own loader may go to the network
config = package / "tokenizers/l2_supercat_tokenizer_config.json"
rows = json.loads(config.read_bytes())["model"]["vocab"]
table = load_file(package / "weights/l2_supercat_256.safetensors")["embedding.weight"]


@lru_cache(1_000_000)
def pieces(word):
    """The table's rows for the longest pieces that spell it."""
    end = next((end for end in range(min(len(word), 16), 0, -1) if word[:end] in rows), 0)
    return [rows[word[:end]], *pieces(word[end:])] if end else []


@lru_cache(100_000)
def embed(text):
    found = [row for word in re.findall(r"\w{1,40}", text.lower()) for row in pieces(f"▁{word}")]
    vector = table[found].sum(axis=0, dtype=float)
    return vector / (np.linalg.norm(vector) or 1)


@pqr.evidence("word_vectors")
def word_vectors(shortlist):
    texts = (shortlist.index.text(docno)[:1500] for docno in shortlist.docnos)
    return [embed(text) @ embed(shortlist.query) for text in texts]
