"""The benchmark files, from `SAHLP_DATA` or from a one-time download."""

import os
import sys
import zipfile
from pathlib import Path

from sahlp_deap.errors import InputError
from sahlp_deap.system.paths import cache_folder

BASE_URL = (
    "https://raw.githubusercontent.com/andreas-ernst/Mathprog-ORlib/7e9b6203f81af145774dc4ef467c6bce7bc03a03/data/"
)
SHA256 = {
    "APdata.zip": "0fff1365a70f0e106087dab10ddccd7960f0e14b96af0f7fe12d5a74ba36db26",
    "CABdata.zip": "df0b4724a497d4bc7d6682250e53a9aa7b03b31876d01455bd180285d274e856",
}


def read_benchmark_file(member: str) -> str:
    """The text of a file such as 'AP/50.3'."""
    archive = f"{member.partition('/')[0]}data.zip"
    if folder := os.environ.get("SAHLP_DATA"):
        path = Path(folder).expanduser() / member
        if not path.is_file():
            raise InputError(
                f"SAHLP_DATA is set, but {path} does not exist. "
                f"Unpack {BASE_URL}{archive} into {folder}, or unset SAHLP_DATA to download it."
            )
        return path.read_text(encoding="latin-1")
    with zipfile.ZipFile(_fetch(archive)) as files:
        return files.read(member).decode("latin-1")


def _fetch(archive: str) -> str:
    import pooch

    folder, url = cache_folder() / "data", BASE_URL + archive
    if not (folder / archive).exists():
        print(f"Downloading {archive} into {folder}", file=sys.stderr)
    pooch.get_logger().setLevel("WARNING")
    try:
        return pooch.retrieve(url, f"sha256:{SHA256[archive]}", fname=archive, path=folder)
    except (OSError, ValueError) as error:
        cause = "its SHA-256 hash is wrong" if "SHA256" in str(error) else type(error).__name__
        raise InputError(
            f"Could not download {archive} ({cause}). Get {url} and save it as {folder / archive}, "
            "or set SAHLP_DATA to a folder that holds AP/ and CAB/."
        ) from None
