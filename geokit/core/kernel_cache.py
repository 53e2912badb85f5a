"""Somewhere for Numba to keep compiled kernels, even from a read-only install with no home."""

import os
import tempfile
from pathlib import Path


def ensure_kernel_cache() -> None:
    """Numba tries the package's folder and then the user's cache, and fails if neither will do."""
    if "NUMBA_CACHE_DIR" in os.environ or not hasattr(os, "getuid"):
        return
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if _writable(Path(__file__).parent / "__pycache__") or _writable(user_cache / "numba"):
        return
    folder = Path(tempfile.gettempdir(), f"geokit-kernels-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    facts = folder.lstat()
    # The cache is code, so a folder that someone else can write to must not be used.
    is_private = facts.st_uid == os.getuid() and not facts.st_mode & 0o077
    os.environ["NUMBA_CACHE_DIR"] = (
        str(folder) if is_private else tempfile.mkdtemp(prefix="geokit-kernels-")
    )


def _writable(folder: Path) -> bool:
    """Whether it, or else its nearest existing parent, may be written to."""
    return os.access(
        next(each for each in (folder, *folder.parents) if os.path.exists(each)), os.W_OK
    )
