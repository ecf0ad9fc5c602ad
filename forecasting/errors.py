"""Errors meant for people: each message names the place, the cause and the remedy."""


class RxError(Exception):
    """The work could not be done. Shown without a traceback; exit status 1."""


class InputError(RxError, ValueError):
    """A file, flag or setting is wrong. Shown without a traceback; exit status 2."""
