"""The one error that users are meant to see."""


class InputError(ValueError):
    """A file, option or tool that cannot be used. The message names the cause and what to do."""
