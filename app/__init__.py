"""termcurve: yield curves fitted to bond quotes, and pension cash flows valued on them."""

__version__ = "0.1.0"
