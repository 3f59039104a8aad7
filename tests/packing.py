"""Making input files, whole and damaged."""

import io
import os
import shutil
import subprocess
import tarfile
import zipfile

import pytest


def compress(data, *flags):
    if not shutil.which("compress"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs Unix compress (Debian's ncompress)"
        )
    return subprocess.run(["compress", "-c", *flags], input=data, capture_output=True).stdout


def as_tar(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


def as_zip(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def record(docno, body, headers="", length_error=0):
    content = f"HTTP/1.1 200 OK\r\n{headers}\r\n".encode() + body
    head = f"WARC/1.1\r\nWARC-Type: response\r\nWARC-TREC-ID: {docno}\r\n"
    return (
        f"{head}Content-Length: {len(content) + length_error}\r\n\r\n".encode()
        + content
        + b"\r\n\r\n"
    )


def mutations(data, rng, count):
    for _ in range(count):
        at, size = rng.randrange(len(data)), rng.choice([1, 1, 8, 60])
        filler = rng.choice([b"", rng.randbytes(size), data[rng.randrange(len(data)) :][:size]])
        yield data[:at] if rng.random() < 0.3 else data[:at] + filler + data[at + size :]
