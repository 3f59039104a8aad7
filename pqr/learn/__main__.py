"""`python -m pqr.learn` is `pqr train`."""

import sys

from pqr.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
