"""Train the default model, on ten development collections, and the neural one, on all."""

from dataclasses import replace

from benchmarks.effectiveness import collections, left_out_models, training_topics
from pqr.extended import variant as extended
from pqr.neural import variant as neural

if __name__ == "__main__":
    found = collections(__doc__)
    for variant, path in (("extended", extended.DEFAULT_MODEL), ("neural", neural.NEURAL_MODEL)):
        sizes = {name: len(topics) for name, topics in training_topics(found, variant).items()}
        record = {"topics": sizes, "collections": [found[name].index().sizes() for name in sizes]}
        replace(left_out_models(found, variant)[""], trained_on=record).save(path)
