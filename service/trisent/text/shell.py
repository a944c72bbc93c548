"""Users' text as an argument of a command that they may paste into a POSIX shell."""

import os
import shlex


def quoted(argument: str) -> str:
    if argument.isprintable():
        return shlex.quote(argument)
    # Bytes by number, so that the terminal that shows the command obeys none of them.
    return "$'" + "".join(f"\\{byte:03o}" for byte in os.fsencode(argument)) + "'"
