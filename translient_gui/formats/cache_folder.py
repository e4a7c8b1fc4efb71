"""Where downloads and subtracted frames are cached."""

import os
from pathlib import Path


def cache_folder(name: str) -> Path:
    """Return a folder of the user's cache, or of the place that TRANSLIENT_CACHE names."""
    import platformdirs

    chosen = os.environ.get("TRANSLIENT_CACHE")
    return Path(chosen or platformdirs.user_cache_path("translient", False)) / name
