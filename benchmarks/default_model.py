"""Train the default model, on eight development collections, and the neural one, on all."""

from dataclasses import replace

from benchmarks.effectiveness import EIGHT, collections, left_out_models
from pqr.extended import variant as extended
from pqr.neural import variant as neural

if __name__ == "__main__":
    found = collections(__doc__)
    for variant, path in (("extended", extended.DEFAULT_MODEL), ("neural", neural.NEURAL_MODEL)):
        is_neural = variant == "neural"
        sizes = {
            name: len(found[name].topics(is_neural)) for name in (found if is_neural else EIGHT)
        }
        record = {"topics": sizes, "collections": [found[name].index().sizes() for name in sizes]}
        replace(left_out_models(found, variant)[""], trained_on=record).save(path)
