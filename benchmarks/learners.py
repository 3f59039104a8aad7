"""The paper's variant with another learner, and with the consensus's signals.

Each model is trained on us-bills and tested on the sealed us-bills-109. Nothing is chosen by the
figures. It uses only pqr's public names.
"""

from sklearn.ensemble import HistGradientBoostingRegressor

import pqr
from benchmarks.effectiveness import collections
from pqr.experiment.tables import Table

MEASURE = "nDCG@30"


def main() -> None:
    training, test = collections(__doc__, ["us-bills", "us-bills-109"]).values()
    index, (topics, qrels) = test.index(), test.judged()
    papers = pqr.Model.default("paper").signals
    choices = {
        "the paper's 41": papers,
        "and two of the consensus's": [*papers, "consensus.agreement_30", "consensus.correlation"],
    }
    learners = {"RankSVM": None, "boosted trees": HistGradientBoostingRegressor(random_state=0)}
    rows = []
    for name, learner in learners.items():
        for label, signals in choices.items():
            model = pqr.train(
                training.index(), *training.judged(), learner=learner, signals=signals
            )
            methods = {"QL": pqr.QL(index, mu=model.settings.mu), "PQR": pqr.PQR(index, model)}
            runs = {key: method.run(topics) for key, method in methods.items()}
            ql, ours = (each[MEASURE] for each in pqr.compare(qrels, runs, MEASURE).values())
            means = f"{ql['mean']:.4f}", f"{ours['mean']:.4f}", f"{ours['mean'] / ql['mean']:.3f}"
            rows.append([name, label, *means, f"{ours['p']['QL']:.1g}"])
    header = ["learner", "signals", "QL", "PQR (paper)", "ratio", "p"]
    print(Table(f"{MEASURE} on us-bills-109", header, rows).markdown())


if __name__ == "__main__":
    main()
