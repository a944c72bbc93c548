from trisent.readers.opening.text import PathStream, line_blocks

__all__ = ["PathStream", "line_blocks"]
