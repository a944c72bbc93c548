from trisent.readers.opening.charsets import to_utf8

__all__ = ["to_utf8"]
