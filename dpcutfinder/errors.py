"""The errors that dpcutfinder raises on purpose. Each message is fit to show to a user."""


class Error(Exception):
    """The base of all our errors."""


class InputError(Error, ValueError):
    """A file, an array or an option cannot be used. The command line exits with 2."""


class ScaleError(InputError):
    """An instance's lengths are too long at this scale."""


class BackendError(Error):
    """HiGHS or Concorde failed. The command line exits with 1."""


class ProofError(Error):
    """A certificate does not prove its claim. The command line exits with 1."""
