"""`python -m specc`"""

import sys

from specc.cli import main

# Python has put the current folder first on the path. A `random.py` in it must not be imported.
if not sys.flags.safe_path:
    del sys.path[0]
main()
