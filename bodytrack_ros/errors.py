"""The one error that users are meant to see."""


class InputError(ValueError):
    """A file, option or message that cannot be used. The text is one line with the cause and the fix."""
