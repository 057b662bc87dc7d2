import gzip
import io
import os

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from specc.errors import InputError
from specc.series import content


def workbook(cell):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active[cell] = 1
    book.save(stream)
    return stream.getvalue()


def constant_parquet():
    stream = io.BytesIO()
    parquet.write_table(pa.table({"x": [1] * 1000}), stream)
    return stream.getvalue()


def test_a_large_file_is_refused(read, monkeypatch):
    monkeypatch.setattr(content, "LARGEST_FILE", 10)
    with pytest.raises(InputError, match="on a data file's size"):
        read("x\n" + "1\n" * 5)


@pytest.mark.parametrize("make", [lambda: gzip.compress(b"1\n" * 3000), lambda: workbook("A1"), constant_parquet])
def test_a_file_that_unpacks_too_far_is_refused(read, monkeypatch, make):
    monkeypatch.setattr(content, "LARGEST_UNPACKED", 5000)
    with pytest.raises(InputError, match="on decompressed size"):
        read(make())


def test_a_large_gzip_file_is_whole_after_its_second_pass(monkeypatch):
    monkeypatch.setattr(content, "_KEPT_ON_TRUST", 1_500_000)
    data = bytes(range(251)) * 12_000
    assert content.gunzip(gzip.compress(data), "a.gz") == data


def test_a_stray_cell_far_away_is_refused(read):
    with pytest.raises(InputError, match="limit of 30,000,000 cells"):
        read(workbook("ZZ100000"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="the system has no FIFOs")
def test_only_regular_files_are_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "pipe"):
        with pytest.raises(InputError, match="not a regular file"):
            content.read_file(path)


@pytest.mark.parametrize("parts", [[b"abc"], [b""], [b"abc", b"def"], [b"abc", b""], [b"", b"abc"], [b"a", b"bcd"]])
@pytest.mark.parametrize("padding", [b"", b"\0" * 8])
def test_all_members_of_a_gzip_file_are_unpacked(parts, padding):
    assert content.gunzip(b"".join(map(gzip.compress, parts)) + padding, "a.gz") == b"".join(parts)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-8] + b"\1\2\3\4" + data[-4:],
        lambda data: data[:-8] + data[-4:],
        lambda data: data[:-4] + (7).to_bytes(4, "little"),
        lambda data: data + b"rubbish" + data[-4:],
    ],
    ids=["checksum", "cut", "size", "rubbish"],
)
def test_a_damaged_gzip_file_is_refused_though_its_size_is_plausible(damage):
    with pytest.raises(InputError, match="cannot unpack"):
        content.gunzip(damage(gzip.compress(b"1\n" * 3000)), "a.gz")
