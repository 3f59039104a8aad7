"""Train the model that ships with pqr, on the eight development collections."""

from dataclasses import replace

from benchmarks.effectiveness import collections, trained_on
from pqr.extended.variant import DEFAULT_MODEL


def main() -> None:
    topics = {name: collection.topics() for name, collection in collections(__doc__).items()}
    model = trained_on([topic for each in topics.values() for topic in each])
    record = {"topics": {name: len(each) for name, each in topics.items()}}
    replace(model, trained_on=record).save(DEFAULT_MODEL)
    print(f"Saved in {DEFAULT_MODEL}")


if __name__ == "__main__":
    main()
