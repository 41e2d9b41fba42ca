import gzip
import resource
import shutil
from contextlib import closing

import pytest

from spamtrawl import InputError, SpamtrawlError
from spamtrawl.crawler.archives.packing import digest_of, new_record_id, pack_exchange, pack_info
from spamtrawl.crawler.archives.series import Series, parts_of
from spamtrawl.crawler.http.exchanges import Exchange
from tests.warcs import checked, record


def group(path, name):
    exchange = Exchange(
        url=f"http://a.test/{name}",
        at=1.0,
        address=None,
        purpose=None,
        request_line=b"GET / HTTP/1.1",
        request_fields=[],
        status=200,
        status_line=b"HTTP/1.1 200 OK",
        fields=[],
        is_compressed=False,
        body=b"body",
        truncated=None,
    )
    return pack_exchange(exchange, new_record_id(), digest_of(b"body"), None, path.suffix == ".gz")


def write(path, *names, max_bytes=0):
    with closing(Series(path, max_bytes, "agent")) as series:
        series.append([group(path, name) for name in names])


def responses(path):
    return [each.url[14:] for each in checked(*parts_of(path)) if each.kind == "response"]


@pytest.fixture(params=["a.warc", "a.warc.gz"])
def path(request, tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    return tmp_path / request.param


def test_a_write_that_was_cut_anywhere_is_mended(path):
    write(path, "kept")
    before, torn = path.read_bytes(), group(path, "torn")
    for cut in (*range(40), *range(40, len(torn), 13), len(torn) - 1):
        path.write_bytes(before + torn[:cut])
        write(path, "next")
        assert responses(path) == ["kept", "next"]


def test_a_part_that_was_cut_within_its_first_record_is_begun_again(path):
    write(path, "kept", "torn", max_bytes=1)
    part = parts_of(path)[1]
    info = pack_info(part.name, "agent", path.suffix == ".gz")
    for cut in (*range(40), *range(40, len(info), 13), len(info) - 1):
        part.write_bytes(info[:cut])
        write(path, "next")
        assert responses(path) == ["kept", "next"] and parts_of(path) == [path, part]


def test_a_new_part_is_an_archive_while_the_last_one_is_synced(path, monkeypatch):
    write(path, "a")
    firsts = []
    monkeypatch.setattr("os.fsync", lambda _: firsts.append(checked(parts_of(path)[1])[0].kind))
    write(path, "b", max_bytes=1)
    assert firsts == ["warcinfo"] * 2


def test_other_damage_is_left_alone_and_a_new_part_begun(path, caplog):
    write(path, "kept")
    path.write_bytes(damaged := path.read_bytes() + bytes(100))
    write(path, "next")
    assert path.read_bytes() == damaged and "new part" in caplog.text
    assert checked(parts_of(path)[1])[-1].url == "http://a.test/next"


def test_a_long_url_or_a_wrong_size_is_not_taken_for_a_cut(path):
    write(path, "x" * 5000, "after")
    write(path, "next")
    assert responses(path) == ["x" * 5000, "after", "next"]
    wrong = bytearray(group(path, "wrong"))
    if path.suffix == ".gz":
        wrong[18] = 1  # the third byte of the member's size
    else:
        wrong = wrong.replace(b"Content-Length: ", b"Content-Length: 99", 1)
    path.write_bytes(damaged := path.read_bytes() + wrong)
    write(path, "last")
    assert path.read_bytes() == damaged and len(parts_of(path)) == 2


def test_a_full_disk_is_named_and_leaves_whole_records(path):
    write(path, "kept")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 100, limits[1]))
    try:
        with pytest.raises(SpamtrawlError, match="free some space"):
            write(path, "lost")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert responses(path) == ["kept"]


def test_parts_roll_over_and_go_on_when_old_ones_are_moved_away(path):
    write(path, *"abc", max_bytes=1)
    assert [part.name[:8] for part in parts_of(path)] == [path.name[:8], "a-00001.", "a-00002."]
    path.unlink()
    write(path, "d", max_bytes=1)
    assert responses(path) == [*"bcd"]
    assert all(checked(part)[0].fields["WARC-Filename"] == part.name for part in parts_of(path))


def test_a_shards_part_is_taken_in_once_wherever_the_move_was_killed(path):
    write(part := path.with_name(f"shard-{path.name}"), "b", "c")
    spooled = part.read_bytes()
    write(path, "a")
    start = path.stat().st_size
    with closing(Series(path, 0, "agent")) as series:
        series.absorb(part)
    whole = path.read_bytes()
    assert responses(path) == [*"abc"] and not part.exists()
    for cut in (*range(start, len(whole), 97), len(whole)):
        path.write_bytes(whole[:cut])
        part.write_bytes(spooled)
        with closing(Series(path, 0, "agent")) as series:
            series.absorb(part)
        assert path.read_bytes() == whole


@pytest.mark.parametrize("stem", ["a.", "a-00001."])
def test_a_file_of_anothers_is_never_touched(path, stem):
    foreign = record("http://a.test/", "page").replace(b"1.0", b"1.1")
    alike = b"WARC/1.1\r\nContent-Length: 9000\r\n\r\n" + bytes(5000)
    part = path.with_name(path.name.replace("a.", stem, 1))
    for data in (b"notes", foreign[:-9], gzip.compress(foreign), alike):
        part.write_bytes(data)
        with pytest.raises(InputError, match="name another --warc"):
            write(path, "a")
        assert part.read_bytes() == data


def test_one_job_writes_at_a_time_and_a_bad_path_is_named(path):
    with closing(Series(path, 0, "agent")), pytest.raises(SpamtrawlError, match="already writing"):
        write(path, "a")
    shutil.rmtree(path.parent)
    with pytest.raises(InputError, match="cannot write the archive"):
        write(path, "a")
