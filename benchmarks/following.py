"""How near PQR and the weighted query come to a ranking that they are given.

The best ranking is the neural consensus's top 30 in a cross-encoder's order. Making it needs the
package sentence-transformers; it is then kept beside the index.
"""

import numpy as np

import pqr
from benchmarks.effectiveness import Collection, collections, figures, left_out_models, reference
from pqr.experiment.tables import Table
from pqr.formats.judged.runs import Run, ranked

# The settings were chosen on cacm, cranfield, nfcorpus and us-bills.
NAMES = "acm-cr capretrieval-en cisi cosqa obliqa stackexchange-tags vaswani wikitables".split()
CROSS_ENCODER = "cross-encoder/ms-marco-MiniLM-L6-v2"
TOPICS, RERANKED = 60, 30


def reranked(collection: Collection, topics: dict[str, str], model: pqr.Model) -> Run:
    index, path = collection.index(), collection.work / collection.folder.name / "cross-encoder.run"
    if not path.exists():
        from sentence_transformers import CrossEncoder

        scorer, run = CrossEncoder(CROSS_ENCODER, max_length=256), {}
        for topic, found in pqr.Consensus(index, model).run(topics, RERANKED).items():
            scores = scorer.predict([(topics[topic], index.text(docno)) for docno in found])
            run[topic] = dict(zip(found, scores, strict=True))
        pqr.write_run(run, path)
    return pqr.read_run(path)


def top_ten(scores: dict[str, float]) -> set[str]:
    return {docno for _, docno in ranked(scores)[:10]}


def share_of_top_ten(run: Run, guide: Run) -> np.ndarray:
    tops = [(top_ten(run[topic]), top_ten(guide[topic])) for topic in guide if guide[topic]]
    return np.array([len(ours & theirs) / len(theirs) for ours, theirs in tops])


def main() -> None:
    found = collections(__doc__)
    default, neural = left_out_models(found), left_out_models(found, "neural")
    shares, values = {}, {}
    for name in NAMES:
        index, (topics, qrels) = found[name].index(), found[name].sample()
        topics = dict(list(topics.items())[:TOPICS])
        qrels = {topic: qrels[topic] for topic in topics}
        methods = {
            "PQR": pqr.PQR(index, default[name]),
            "the weighted query": pqr.Weighted(index, default[name]),
        }
        guides = {
            "the cross-encoder": reranked(found[name], topics, neural[name]),
            "the neural consensus": pqr.Consensus(index, neural[name]).run(topics, RERANKED),
            "BM25": reference(index).run(topics),
            "QL": pqr.QL(index).run(topics),
        }
        unguided = methods["PQR"].run(topics, 30)
        runs = {"PQR with no guide": unguided}
        for source, guide in guides.items():
            runs[source] = guide
            followers = {
                label: each.run(topics, 30, guide=guide) for label, each in methods.items()
            }
            runs |= {f"{label} following {source}": run for label, run in followers.items()}
            for label, run in ({"PQR with no guide": unguided} | followers).items():
                shares.setdefault(f"{source}: {label}", []).append(share_of_top_ten(run, guide))
        for label, run in runs.items():
            mean = pqr.evaluate(qrels, run, ["nDCG@30"], complete=True)["nDCG@30"]
            values.setdefault(label, []).append(np.array([mean]))
    for title, columns in (("nDCG@30", values), ("Share of the guide's top ten", shares)):
        rows = [figures(label, each) for label, each in columns.items()]
        print(Table(title, ["", *NAMES, "mean"], rows).markdown())


if __name__ == "__main__":
    main()
