"""`pqr experiment --variant extended` on Vaswani, Cranfield and NFCorpus.

That command starts from the shipped weights, which have seen these collections' topics. Here it
starts from weights that were trained on the other development collections.
"""

import pqr
from benchmarks.effectiveness import collections, left_out_models

NFCORPUS_TOPICS = 600  # of those for training


def main() -> None:
    found = collections(__doc__)
    models = left_out_models(found)
    for name in ("vaswani", "cranfield", "nfcorpus"):
        collection, split = found[name], {}
        topics, qrels = collection.judged("test")
        if name == "nfcorpus":
            for part in ("train", "dev"):
                more, split[f"{part}_qrels"] = collection.judged(part)
                topics |= more
            split["sample_train"] = NFCORPUS_TOPICS
        output, learned = collection.work / name / "experiment", models[name].settings.learned
        pqr.run_experiment(
            collection.index(), topics, qrels, output, variant="extended", learned=learned, **split
        )
        print(f"## {name}\n\n{(output / 'tables.md').read_text('utf-8')}", flush=True)


if __name__ == "__main__":
    main()
