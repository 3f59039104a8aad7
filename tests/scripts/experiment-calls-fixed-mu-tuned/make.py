"""A small invented collection. Each topic also has a judged document that is not in it."""

import random

chance = random.Random(0)
words = [f"w{n}x" for n in range(60)]
docs = [chance.choices(words, k=20) for _ in range(80)]
with open("docs.tsv", "w") as file:
    file.writelines(f"d{n}\t{' '.join(doc)}\n" for n, doc in enumerate(docs))
with open("topics.tsv", "w") as file:
    file.writelines(f"{t + 1}\t{words[t]} {words[t + 20]}\n" for t in range(10))
with open("qrels.txt", "w") as qrels:
    for t in range(10):
        qrels.writelines(
            f"{t + 1} 0 d{n} 1\n" for n, doc in enumerate(docs) if words[t] in doc and n % 2
        )
        qrels.write(f"{t + 1} 0 gone{t} 1\n")
