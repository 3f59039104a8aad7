"""Train the default model, on eight development collections."""

from dataclasses import replace

from benchmarks.effectiveness import EIGHT, collections, trained_on
from pqr.extended.variant import DEFAULT_MODEL

if __name__ == "__main__":
    topics = {name: each.topics() for name, each in collections(__doc__, EIGHT).items()}
    model = trained_on([topic for each in topics.values() for topic in each])
    record = {"topics": {name: len(each) for name, each in topics.items()}}
    replace(model, trained_on=record).save(DEFAULT_MODEL)
