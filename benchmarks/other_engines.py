"""The weighted query through tantivy, and through OpenSearch if OPENSEARCH gives its address.

Each engine has its own English analysis. Each collection's model has not seen it. The benchmark
replaces the indexes of that OpenSearch whose names start with pqr-benchmark-.
"""

import json
import os
from collections.abc import Callable, Mapping
from urllib.request import Request, urlopen

import numpy as np
import tantivy

import pqr
from benchmarks.effectiveness import Collection, collections, figures, left_out_models
from pqr.analysis.stopwords import smart_stop_list
from pqr.analysis.words import split_words
from pqr.experiment.tables import Table

NAMES = "cacm cisi cranfield nfcorpus us-bills vaswani".split()
HITS = 100
Engine = Callable[[str], list[tuple[str, str]]]  # from Lucene's syntax to docnos and texts


def through_tantivy(_name: str, texts: Mapping[str, str]) -> Engine:
    schema = tantivy.SchemaBuilder()
    schema.add_text_field("docno", stored=True, tokenizer_name="raw")
    schema.add_text_field("text", tokenizer_name="en_stem")
    index = tantivy.Index(schema.build())
    writer = index.writer(num_threads=1)
    for docno, text in texts.items():
        writer.add_document(tantivy.Document(docno=docno, text=text))
    writer.commit()
    index.reload()
    searcher = index.searcher()

    def search(query: str) -> list[tuple[str, str]]:
        hits = searcher.search(index.parse_query(query, ["text"]), HITS).hits
        docnos = [searcher.doc(address)["docno"][0] for _, address in hits]
        return [(docno, texts[docno]) for docno in docnos]

    return search


def through_opensearch(name: str, texts: Mapping[str, str]) -> Engine:
    def call(method: str, path: str, *lines: dict) -> dict:
        body = "".join(json.dumps(line) + "\n" for line in lines).encode()
        address = f"{os.environ['OPENSEARCH']}/pqr-benchmark-{name}{path}"
        request = Request(address, body, {"Content-Type": "application/json"}, method=method)
        with urlopen(request) as response:
            return json.load(response)

    call("DELETE", "?ignore_unavailable=true")
    call("PUT", "", {"mappings": {"properties": {"text": {"type": "text", "analyzer": "english"}}}})
    pairs = (({"index": {"_id": docno}}, {"text": text}) for docno, text in texts.items())
    assert not call("POST", "/_bulk?refresh=true", *(x for pair in pairs for x in pair))["errors"]

    def search(query: str) -> list[tuple[str, str]]:
        asked = {"query_string": {"query": query, "default_field": "text"}}
        hits = call("POST", "/_search", {"query": asked, "size": HITS, "_source": False})
        return [(hit["_id"], texts[hit["_id"]]) for hit in hits["hits"]["hits"]]

    return search


def without_stop_words(text: str) -> str:
    stopwords = smart_stop_list()
    return " ".join(f'"{word}"' for word in split_words(text) if word not in stopwords)


def measure(collection: Collection, model: pqr.Model, engine: Engine) -> dict[str, np.ndarray]:
    topics, qrels = collection.sample()
    service = pqr.ServicePQR(lambda text: engine(without_stop_words(text)), model=model)
    rewriters = {
        "typed, without stop words": without_stop_words,
        "weighted, from pqr's index": pqr.Weighted(collection.index(), model).lucene_query,
        "weighted, from one call": service.weighted_query,
    }
    values = {}
    for label, rewrite in rewriters.items():
        run = {
            topic: {docno: -rank for rank, (docno, _) in enumerate(engine(query))}
            for topic, text in topics.items()
            if (query := rewrite(text))
        }
        by_topic = pqr.evaluate_topics(qrels, run, "nDCG@30", complete=True)
        values[label] = np.array([each["nDCG@30"] for each in by_topic.values()])
    return values


def main() -> None:
    found = collections(__doc__)
    models, engines = left_out_models(found), {"tantivy": through_tantivy}
    if os.environ.get("OPENSEARCH"):
        engines["OpenSearch"] = through_opensearch
    for title, build in engines.items():
        values = [
            measure(found[name], models[name], build(name, found[name].documents()))
            for name in NAMES
        ]
        rows = [figures(label, [each[label] for each in values]) for label in values[0]]
        print(Table(f"nDCG@30 through {title}", ["", *NAMES, "mean"], rows).markdown())


if __name__ == "__main__":
    main()
