"""Fast empirical mode decomposition."""

from ._errors import InputError, SiftLimitWarning
from ._version import __version__

__all__ = ["InputError", "SiftLimitWarning", "__version__"]
