"""The package's exceptions and its warning. Their messages are the program's."""


class Error(Exception):
    """The base of sbpsat's exceptions."""


class InputError(Error, ValueError):
    """A case, a file or an argument is wrong. The message names the place and the cause."""


class RunError(Error, RuntimeError):
    """Valid input led to no result: no convergence, a value that is not finite, or a failed write."""


class CaseWarning(UserWarning):
    """The run goes on, but something in it is likely a slip, or limits its accuracy."""
