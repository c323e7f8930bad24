"""The build's name in exported files. A cached chapter outlives a commit, so it is added last."""

import struct
import zlib

BUILD = "MGNDBUILD".ljust(80, "X")  # it stands for the name, and keeps room for it in a PDF
_PNG_HEADER = 33  # bytes


def applied(content: bytes, suffix: str, name: str) -> bytes:
    """Return a file's content with the name of the build."""
    if suffix == "png":
        text = f"Software\0mgnd {name}".encode()
        check = struct.pack(">I", zlib.crc32(b"tEXt" + text))
        chunk = struct.pack(">I", len(text)) + b"tEXt" + text + check
        return content[:_PNG_HEADER] + chunk + content[_PNG_HEADER:]
    if suffix == "pdf":  # whose index counts bytes
        return content.replace(f"{BUILD})".encode(), f"{name})".encode().ljust(len(BUILD) + 1))
    return content.replace(BUILD.encode(), name.encode())
