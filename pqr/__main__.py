"""`python -m pqr` is `pqr`."""

import sys

from pqr.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
