"""The one error that starting or reaching a server raises."""


class ServerError(Exception):
    """A server cannot be started or reached. The message is for the operator and holds no password."""
