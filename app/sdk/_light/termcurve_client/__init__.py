"""The light distribution's command. Programs import `termcurve`."""

import sys


def main() -> None:
    sys.path[:0] = __path__  # its own copy, whichever release of the full one is beside it
    from termcurve._command.main import main

    main()
