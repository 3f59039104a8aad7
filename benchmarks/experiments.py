"""`pqr experiment` on two collections of short queries, and with the extended variant on three.

The extended variant would start from the shipped weights, which have seen these collections'
topics. Here it starts from weights that were trained on the other development collections.
"""

from pathlib import Path

import pqr
from benchmarks.effectiveness import Collection, collections, left_out_models

NFCORPUS_TOPICS = 600  # of those for training


def experiment(collection: Collection, **options: object) -> Path:
    """The folder of its results. What is finished there is kept."""
    topics, qrels = collection.judged("test")
    if collection.folder.name == "nfcorpus":
        for part in ("train", "dev"):
            more, options[f"{part}_qrels"] = collection.judged(part)
            topics |= more
        options["sample_train"] = NFCORPUS_TOPICS
    output = collection.work / collection.folder.name / "experiment"
    pqr.run_experiment(collection.index(), topics, qrels, output, **options)
    return output


def main() -> None:
    found = collections(__doc__)
    models = left_out_models(found)
    options: dict[str, dict] = {"us-bills": {}, "stackexchange-tags": {}}
    for name in ("vaswani", "cranfield", "nfcorpus"):
        options[name] = {"variant": "extended", "learned": models[name].settings.learned}
    for name, chosen in options.items():
        tables = experiment(found[name], **chosen) / "tables.md"
        print(f"## {name}\n\n{tables.read_text('utf-8')}", flush=True)


if __name__ == "__main__":
    main()
