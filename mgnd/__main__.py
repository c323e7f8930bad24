"""`python -m mgnd`, the same as the `mgnd` command."""

import sys

from ._cli import main

if __name__ == "__main__":
    sys.exit(main())
