"""Invented text with the counts of a collection that the shipped model has seen."""

import random

import pqr

size = min(pqr.Model.default().trained_on["collections"], key=lambda each: each["tokens"])
r, n = random.Random(0), size["documents"]
words = [f"w{i}x" for i in range(size["terms"])]
tokens = words + r.choices(words[:2000], k=size["tokens"] - len(words))
docs = [tokens[i::n] for i in range(n)]
with open("docs.tsv", "w") as file:
    file.writelines(f"d{i}\t{' '.join(doc)}\n" for i, doc in enumerate(docs))
with open("topics.tsv", "w") as file:
    file.writelines(f"{t + 1}\t{' '.join(docs[t][-2:])}\n" for t in range(10))
with open("qrels.txt", "w") as file:
    file.writelines(
        f"{t + 1} 0 d{i} 1\n"
        for t in range(10)
        for i in range(n)
        if docs[t][-1] in docs[i] and i % 2
    )
