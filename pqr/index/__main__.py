"""`python -m pqr.index` is `pqr index`."""

import sys

from pqr.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["index", *sys.argv[1:]]))
