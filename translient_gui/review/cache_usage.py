"""Messages about the cache of subtracted frames."""

from translient_gui.subtract import cache


def describe() -> str:
    """Return a message that gives the cache's size, location and limit."""
    return (
        f"{_size(cache.kept_bytes())} of subtracted frames are kept in {cache.folder()}, so that "
        f"a night opens again quickly. Above {_size(cache.CAP)}, the least recently used are "
        "deleted."
    )


def clear() -> str:
    """Empty the cache, and return a message that says how much was removed."""
    dropped, left = cache.clear(), cache.kept_bytes()
    rest = f" {_size(left)} in {cache.folder()} could not be removed." if left else ""
    return f"Cleared {_size(dropped)} of subtracted frames.{rest}"


def _size(count: int) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.1f} MB"
