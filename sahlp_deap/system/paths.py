"""Where the package's own files and its cache are."""

import os
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parents[1]


def cache_folder() -> Path:
    return Path(os.environ.get("SAHLP_CACHE") or platformdirs.user_cache_dir("sahlp-deap")).expanduser()


def shipped(folder: str) -> Path:
    """A top-level folder of the checkout, which a wheel carries inside the package."""
    inside = PACKAGE / Path(folder).name
    return inside if inside.is_dir() else PACKAGE.parent / folder
