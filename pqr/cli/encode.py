"""Store every passage's vector, so that no neural search has to. An interrupted run resumes.

example:
  pqr encode --index my-index
"""

from argparse import ArgumentParser, Namespace

from pqr.cli import options
from pqr.errors import extra
from pqr.methods.index import Index


def add_arguments(parser: ArgumentParser) -> None:
    options.add_index(parser)
    options.add_encoder(parser)
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    extra("pqr.neural", "neural", "pqr encode")
    from pqr.neural.encoder import encoder_for
    from pqr.neural.vectors import Vectors

    index = Index.open(arguments.index)
    index.require_text()
    encoder = encoder_for(arguments.encoder)
    encoder.model.threads = arguments.jobs or encoder.model.threads
    vectors = Vectors(index, encoder)
    new = vectors.encode_all(shown=True)
    print(f"{len(vectors):,} passages, {new:,} of them new, in {vectors.path}")
