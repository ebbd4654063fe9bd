"""The errors and warnings that framebridge raises on purpose. Each is one line, fit for a user."""


class FramebridgeError(Exception):
    """The base class of every error that framebridge raises on purpose."""


class ArgumentError(FramebridgeError, ValueError):
    """An argument has a value that makes no sense; the message names the argument."""


class InputError(FramebridgeError):
    """A file or a frame cannot be used; the message names it and the cause."""


class OutputError(FramebridgeError):
    """An output cannot be written, or writing it would destroy something."""


class PartlyWritten(OutputError):
    """An output failed, but others were written, or the result was saved all the same."""


class ConvergenceError(FramebridgeError, ArithmeticError):
    """A solver did not reach its tolerance."""


class ClusterError(FramebridgeError):
    """The Dask scheduler cannot be reached or used."""


class FramebridgeWarning(UserWarning):
    """The work went on, but it skipped something, such as unreadable frames, or is in doubt."""


class LossWarning(FramebridgeWarning):
    """An output's format cannot hold something that the input has."""
