"""The figures of the paper's section 8. They are Diaz's, and pqr has not reproduced them."""

import re

from pqr.evaluation.scoring import Judgments

# By collection and system, in the order of PAPER_MEASURES.
PUBLISHED = {
    "trec12": {
        "QL": (0.5442, 0.5278, 0.5066, 0.4835, 0.5024, 0.2442),
        "RM3": (0.6465, 0.6113, 0.5796, 0.5627, 0.5300, 0.2983),
        "random": (0.5690, 0.5563, 0.5257, 0.5089, 0.5120, 0.2653),
        "PQR": (0.6112, 0.5907, 0.5630, 0.5419, 0.5216, 0.2819),
    },
    "robust": {
        "QL": (0.4874, 0.4559, 0.4306, 0.4172, 0.5419, 0.2535),
        "RM3": (0.4888, 0.4553, 0.4284, 0.4176, 0.5462, 0.2726),
        "random": (0.4240, 0.3967, 0.3675, 0.3588, 0.5143, 0.2352),
        "PQR": (0.5009, 0.4713, 0.4438, 0.4315, 0.5498, 0.2736),
    },
    "web": {
        "QL": (0.2206, 0.2250, 0.2293, 0.2315, 0.3261, 0.1675),
        "RM3": (0.2263, 0.2273, 0.2274, 0.2316, 0.3300, 0.1736),
        "random": (0.1559, 0.1562, 0.1549, 0.1537, 0.2790, 0.1157),
        "PQR": (0.2528, 0.2501, 0.2493, 0.2435, 0.3300, 0.1690),
    },
}
# The topics of each, and how its documents' ids start.
_SIGNS = {
    "trec12": (range(51, 201), r"(AP|WSJ|ZF|DOE|FR)[\d-]"),
    "robust": ([*range(301, 451), *range(601, 701)], r"(FT|FBIS|LA|FR)[\d-]"),
    "web": (range(1, 201), "clueweb09-"),
}


def papers_name_for(qrels: Judgments) -> str | None:
    """If these are judgments of one of its collections."""
    for name, (topics, start) in _SIGNS.items():
        are_its_topics = all(topic.isdecimal() and int(topic) in topics for topic in qrels)
        docnos = (docno for grades in qrels.values() for docno in grades)
        if are_its_topics and all(re.match(start, docno) for docno in docnos):
            return name
    return None
