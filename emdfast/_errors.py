"""The package's one exception and its warnings."""


class InputError(ValueError):
    """A signal, file or option cannot be used. The message names the cause."""


class SiftLimitWarning(RuntimeWarning):
    """Sifting reached the stop rule's ``max_sifts`` before the rule was met."""
