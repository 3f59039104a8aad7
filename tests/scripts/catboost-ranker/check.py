import tempfile

from catboost import CatBoostRanker

import pqr

words = "kiln glaze clay wheel slip oven flour yeast crust dough".split()
documents = {
    f"d{n}": " ".join(words[(n * k) % 10] for k in range(1, 3 + n % 4)) + " " + words[n // 4]
    for n in range(40)
}
topics = {str(n): words[n] for n in range(10)}
qrels = {str(n): {f"d{4 * n + 1}": 1, f"d{4 * n + 3}": 1} for n in range(10)}
ranker = CatBoostRanker(iterations=2, thread_count=1, verbose=0, allow_writing_files=False)
with tempfile.TemporaryDirectory() as folder:
    index = pqr.build_index(documents, folder + "/ix")
    pqr.train(index, topics, qrels, variant="paper", learner=ranker, passes=1, depth=1)
