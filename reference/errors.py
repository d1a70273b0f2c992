"""The failures that users meet. Each carries one message with the cause and the fix."""


class InputError(ValueError):
    """A setting, argument or file that cannot be used. The command exits with 2."""


class LinkError(Exception):
    """The serial link or the board failed. The command exits with 3."""
