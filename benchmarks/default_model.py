"""Train the models that ship with pqr, on the eight development collections: the default, and one
of the paper's variant for `pqr serve` to show."""

from dataclasses import replace

from benchmarks.effectiveness import collections, trained_on
from pqr.extended.variant import DEFAULT_MODEL
from pqr.learn.training import train
from pqr.learn.variants import PAPER_MODEL, TrainingOptions, hold_out, shuffled
from pqr.parallel import Workers

PAPERS_TOPICS = 24  # from each collection, which is all that the smallest has


def main() -> None:
    topics = {name: collection.topics() for name, collection in collections(__doc__).items()}
    model = trained_on([topic for each in topics.values() for topic in each])
    record = {"topics": {name: len(each) for name, each in topics.items()}}
    replace(model, trained_on=record).save(DEFAULT_MODEL)

    drawn = [topic for each in topics.values() for topic in shuffled(each, 0)[:PAPERS_TOPICS]]
    with Workers() as workers:
        recipe = TrainingOptions(passes=1).recipe("paper", None)
        train(*hold_out(drawn, 0), recipe, workers).save(PAPER_MODEL)
    print(f"Saved in {DEFAULT_MODEL} and {PAPER_MODEL}")


if __name__ == "__main__":
    main()
