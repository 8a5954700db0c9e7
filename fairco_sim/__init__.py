"""Design, simulate and run fair selection rounds.

Simulate a round with `simulate`, and many with `sweep` and `compare`. Read a log or an
organisation's real waits with `analyze`. Hold a real draw with `draw` or `open_round`, and check it
with `verify`. The names in `__all__` are the public interface, and submodules are private.
"""

import lazy_loader as _lazy

# `__init__.pyi` lists the names. Each is imported when it is first used, so that `fairco --help`
# need not load NumPy.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
