"""The error that users can mend."""


class InputError(Exception):
    """Bad or missing input. The message names the file, the cause and the remedy, and is shown as it is."""
