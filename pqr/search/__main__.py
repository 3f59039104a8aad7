"""`python -m pqr.search` is `pqr search`."""

import sys

from pqr.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["search", *sys.argv[1:]]))
