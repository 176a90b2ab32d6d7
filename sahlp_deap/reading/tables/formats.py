"""Telling formats by their content, and naming those that we do not read."""

import io
import re
import zipfile
import zlib
from contextlib import suppress

from sahlp_deap.errors import InputError

ZIP = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 300_000_000
SAVE, EXPORT, UNPACK = "Save it as .xlsx or CSV.", "Export the table as CSV.", "Unpack it first."
BY_START = {
    rb"%PDF-": ("a PDF document", EXPORT),
    rb"SQLite format 3\0": ("an SQLite database or GeoPackage", EXPORT),
    rb".{4}Standard (Jet|ACE) DB": ("an Access database", EXPORT),
    rb"ARROW1\0|FEA1\0": ("an Arrow or Feather file", "Save it as Parquet or CSV."),
    rb"Obj\x01": ("an Avro file", EXPORT),
    rb"\x89HDF": ("an HDF5 or OMX file", EXPORT),
    rb"\x93NUMPY": ("a NumPy array", "Load it in Python, and give the array to sahlp.load."),
    rb"\x80[\x02-\x05]": ("a Python pickle", EXPORT),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", EXPORT),
    rb"RD[XA][23]\n|X\n\0\0\0": ("an R data file", EXPORT),
    rb"<stata_dta>|\$FL[23]@": ("a Stata or SPSS file", EXPORT),
    rb"\0\0\x27\x0a": ("a shapefile", EXPORT),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", EXPORT),
    rb"7z\xbc\xaf": ("a 7z archive", UNPACK),
    rb"Rar!\x1a": ("a RAR archive", UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", UNPACK),
    rb".{257}ustar(\0|  \0)": ("a tar archive", UNPACK),
    rb"\x1f\x8b": ("an archive inside an archive", UNPACK),
}
BY_MEMBER = {
    r"content\.xml": ("an OpenDocument file but no spreadsheet", SAVE),
    r"xl/workbook\.bin": ("a binary .xlsb workbook", SAVE),
    r"Index/Document\.iwa": ("an Apple Numbers file", SAVE),
    r"(word/document|ppt/presentation)\.xml": ("a Word or PowerPoint document", EXPORT),
    r".*\.shp": ("a zipped shapefile", EXPORT),
    r".*\.npy": ("a NumPy archive", "Load it in Python, and give the arrays to sahlp.load."),
}
BY_TEXT = {
    r"^<NUMBER OF (ZONES|NODES|LINKS)>": ("a TNTP file", "Give rows of origin, destination and value, as CSV."),
    r"\A\s*<(!doctype html|html|table)\b": ("an HTML page", "Download the data itself, or save its table as CSV."),
    r"\A\s*<(\?xml|kml|gpx|graphml|workbook)\b": ("an XML file", EXPORT),
    r"\Aversion \S+git-lfs": ("a Git LFS pointer, not the data", "Fetch the data with `git lfs pull`."),
    r"^(NODE_COORD|EDGE_WEIGHT)_SECTION": ("a TSPLIB or VRPLIB file", "It has no flows between pairs of nodes."),
    r"\A%%MatrixMarket": ("a Matrix Market file", "Give rows of origin, destination and value, as CSV."),
    r"\A\{\\rtf": ("an RTF document", EXPORT),
}


def workbook_format(content: bytes) -> str:
    """The usual file ending of a workbook's format, or nothing if this is no workbook."""
    with suppress(zipfile.BadZipFile, UnicodeError, NotImplementedError, KeyError, RuntimeError, zlib.error):
        if content.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.namelist()):
                return ".xlsx"
            return ".ods" if b"opendocument.spreadsheet" in archive.open("mimetype").read(100) else ""
    return ".xls" if content.startswith(b"\xd0\xcf\x11\xe0") else ""


def open_package(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
    return archive


def package(parts: dict[str, bytes]) -> bytes:
    """A zip file of these members."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and b"\0" in content[:1000]


def is_json(text: str) -> bool:
    """Whether a text is JSON. A heading such as [From] is not."""
    return re.match(r'\s*(\[\s*[\[{\]]|\[\s*[\d"][^\]]*,|\{\s*["}])', text[:1000]) is not None


def refuse_foreign_bytes(content: bytes, source: str) -> None:
    for pattern, kind in BY_START.items():
        if re.match(pattern, content[:300], re.DOTALL):
            raise foreign(source, *kind)


def refuse_foreign_archive(archive: zipfile.ZipFile, source: str) -> None:
    for pattern, kind in BY_MEMBER.items():
        if any(re.fullmatch(pattern, name) for name in archive.namelist()):
            raise foreign(source, *kind)


def refuse_foreign_text(text: str, source: str) -> None:
    for pattern, kind in BY_TEXT.items():
        if re.search(pattern, text[:2000], re.IGNORECASE | re.MULTILINE):
            raise foreign(source, *kind)


def foreign(source: str, kind: str, advice: str) -> InputError:
    return InputError(f"{source}: this is {kind}, which we do not read. {advice}")
