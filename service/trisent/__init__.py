"""What each tweet, and each person, thinks of a subject, window by window.

The names in `__all__` are the public Python interface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from trisent import released
from trisent.version import VERSION

if TYPE_CHECKING:
    from trisent.api import Analysis, analyze
    from trisent.errors import TrisentError
    from trisent.records.results import DeadLetter, TweetResult, UserResult, WindowResult

__all__ = [
    "Analysis",
    "DeadLetter",
    "TrisentError",
    "TweetResult",
    "UserResult",
    "WindowResult",
    "analyze",
]

__version__ = VERSION

released.install()


def __getattr__(name: str) -> object:
    """Import on first use, so that commands do not wait for libraries they have no need of."""
    if name not in __all__:
        raise AttributeError(f"module 'trisent' has no attribute {name!r}")
    homes = {"Analysis": "api", "analyze": "api", "TrisentError": "errors"}
    return getattr(import_module(f"trisent.{homes.get(name, 'records.results')}"), name)
