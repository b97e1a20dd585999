"""termcurve: yield curves fitted to bond quotes, and pension cash flows valued on them."""

import sys
from importlib import import_module
from pathlib import Path

from app.moved import Finder

sys.meta_path.insert(0, Finder())

# An installation has `termcurve` beside `app`. A checkout that is only on the path needs this.
if (_SDK := Path(__file__).with_name("sdk")).is_dir() and str(_SDK) not in sys.path:
    sys.path.append(str(_SDK))

__version__: str = import_module("termcurve").__version__
