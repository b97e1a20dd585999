"""Stands for the package `termcurve`, which the light distribution keeps in a folder of its own.

Python takes a package before a module, so the full distribution wins where both are installed.
termcurve_client.pth shows type checkers the way.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

import termcurve_client

if __name__ == "__main__":
    termcurve_client.main()
elif (spec := PathFinder.find_spec(__name__, termcurve_client.__path__)) and spec.loader:
    sys.modules[__name__] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[__name__])
