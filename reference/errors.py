"""The failures that users meet. Each carries one message with the cause and the fix."""


class InputError(ValueError):
    """A setting, argument or file that cannot be used. The command exits with 2.

    Args:
        message: The cause, and how to fix it.

    Example:
        >>> import twrelay
        >>> try:
        ...     twrelay.Scenario(erasures=4)
        ... except twrelay.InputError as error:
        ...     print(error)
        --erasures 4 is for packets, which hold their own CRC; add --framing packet
    """


class LinkError(Exception):
    """The serial link or the board failed. The command exits with 3.

    Args:
        message: The cause, and what to check.

    Example:
        >>> import twrelay
        >>> try:
        ...     twrelay.hil(port="no-such-port")
        ... except twrelay.LinkError as error:
        ...     print("no-such-port" in str(error))
        True
    """
