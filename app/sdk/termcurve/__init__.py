"""The client for a termcurve service, and the schemas that the two share."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"
__all__ = ["ApiError", "CautionWarning", "Client", "JobFailed"]

if TYPE_CHECKING:
    from termcurve.client import ApiError, CautionWarning, Client, JobFailed
else:

    def __getattr__(name: str) -> object:
        """On first use, because the service imports the schemas and needs no HTTP client."""
        if name not in __all__:
            raise AttributeError(f"module 'termcurve' has no attribute {name!r}")
        return getattr(import_module("termcurve.client"), name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
