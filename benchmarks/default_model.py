"""Train the default model, on ten development collections, and the neural one, on all."""

from dataclasses import replace

from benchmarks.effectiveness import collections, left_out_models, training_topics
from pqr.models.variants import DEFAULT, NEURAL

if __name__ == "__main__":
    found = collections(__doc__)
    for variant in (DEFAULT, NEURAL):
        sizes = {name: len(topics) for name, topics in training_topics(found, variant.name).items()}
        record = {"topics": sizes, "collections": [found[name].index().sizes() for name in sizes]}
        replace(left_out_models(found, variant.name)[""], trained_on=record).save(
            variant.model_file
        )
