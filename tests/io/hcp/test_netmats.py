import gzip
import shutil

import numpy as np
import pytest

from gfa.errors import InputError
from gfa.io.hcp.download import find_download
from gfa.io.hcp.netmats import read_netmats


def read(hcp, **settings):
    return read_netmats(find_download(hcp.settings(**settings)), len(hcp.subjects))


def edges(hcp, number=2):
    return hcp.matrices(4, number)[:, [0, 0, 0, 1, 1, 2], [1, 2, 3, 2, 3, 3]]


@pytest.mark.parametrize(("kind", "number"), [("partial", 2), ("full", 1)])
@pytest.mark.parametrize("form", ["tar.gz", "tar", "zip", "unpacked"])
def test_every_packing_gives_the_raw_upper_triangle(hcp, form, kind, number):
    if form == "zip":
        name = hcp.path / "HCP1200_Parcellation_Timeseries_Netmats"
        shutil.make_archive(name, "zip", hcp.path, hcp.ptn.name)
        shutil.rmtree(hcp.ptn)
    elif form == "tar":
        hcp.archive.with_suffix("").write_bytes(gzip.decompress(hcp.archive.read_bytes()))
        hcp.archive.unlink()
    elif form == "unpacked":
        hcp.add_netmats(4, packed=False)
        hcp.archive.unlink()
    np.testing.assert_array_equal(read(hcp, netmats_kind=kind), edges(hcp, number))


def test_nothing_is_extracted(hcp, tmp_path):
    hcp.pack(hcp.archive, {"../../stray.txt": b"1", "../netmats2.txt": hcp.netmats_text(4)})
    before = set(tmp_path.rglob("*"))
    np.testing.assert_array_equal(read(hcp), edges(hcp))
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \n\n"])
def test_saved_again_by_an_editor(hcp, line_end, encoding):
    text = hcp.netmats_text(4).decode().replace(" ", "\t").replace("\n", line_end)
    path = hcp.write("edited.txt", text.encode(encoding))
    np.testing.assert_array_equal(read(hcp, netmats=path), edges(hcp))


@pytest.mark.parametrize(
    ("last_line", "message"),
    [
        ("", r"has 4 rows, but .*subjectIDs\.txt names 5"),
        ("0 " * 16 + "\n" + "0 " * 16, "has 6 rows"),
        ("0 1 2 3 1", "line 5 has 5 values.*cut off"),
        ("0 1 2 3", "line 5 has 4 values.*cut off"),
        ("0 " * 25 + "\n", r"set hcp\.dimension to 5"),
        ("0 x" + " 0" * 14, "line 5 is not numbers.*'x'"),
        ("0 1" + " 0" * 14, "line 5 is not a symmetric"),
        ("0 inf 0 0 inf" + " 0" * 11, "line 5 holds an infinite"),
    ],
)
def test_faults_are_placed(hcp, last_line, message):
    lines = hcp.netmats_text(4).decode().splitlines(keepends=True)
    path = hcp.write("faulty.txt", "".join(lines[:4]) + last_line)
    with pytest.raises(InputError, match=message):
        read(hcp, netmats=path)


@pytest.mark.parametrize("kept", [0, 10, 200, -4])
def test_a_cut_off_archive_is_refused(hcp, kept):
    hcp.archive.write_bytes(hcp.archive.read_bytes()[:kept])
    with pytest.raises(InputError, match="cut off or damaged"):
        read(hcp)


def test_an_archive_without_the_file(hcp):
    hcp.pack(hcp.archive, {"netmats/netmats1.txt": b""})
    with pytest.raises(InputError, match=r"holds no netmats2\.txt"):
        read(hcp)


@pytest.mark.parametrize("form", ["text", "tar", "tar.gz", "zip"])
def test_fuzzed_files_give_a_result_or_an_input_error(hcp, form):
    path = hcp.archive
    if form == "text":
        path = hcp.add_netmats(4, packed=False)
    elif form == "tar":
        path.write_bytes(gzip.decompress(path.read_bytes())[:3072])
    elif form == "zip":
        path = hcp.path / shutil.make_archive(hcp.path / "PTN", "zip", hcp.ptn)
        shutil.rmtree(hcp.ptn)
    original, rng, n_refused = path.read_bytes(), np.random.default_rng(0), 0
    for _ in range(200):
        start, removed, added = rng.integers([len(original), 3, 3])
        path.write_bytes(original[:start] + rng.bytes(added) + original[start + removed :])
        try:
            result = read(hcp)
        except InputError:
            n_refused += 1
            continue
        assert result.shape == (5, 6)
        if form in ("tar.gz", "zip"):  # these have checksums
            np.testing.assert_array_equal(result, edges(hcp))
    assert n_refused > 50
