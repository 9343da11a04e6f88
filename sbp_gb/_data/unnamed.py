"""The default objective, which can be told from the same one that a caller named."""


class _Unnamed(str):
    __slots__ = ()


CHALLENGE: str = _Unnamed("challenge")
