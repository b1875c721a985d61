"""Errors whose message is complete: the command line prints it and nothing else."""


class InputError(ValueError):
    """Something that the user gave cannot be used. Exit status 2."""


class RunError(RuntimeError):
    """A run or a sweep failed on the way. Exit status 1."""


class Misuse(ValueError):
    """A strategy handed us something unusable. No line of its own is running, so there is no traceback."""


def describe_os_error(error: OSError) -> str:
    """The cause and, if known, the file: 'out/summary.json: No space left on device'."""
    cause = error.strerror or str(error)
    return f"{error.filename}: {cause}" if error.filename else cause
