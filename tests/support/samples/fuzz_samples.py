"""A small sound file of every kind that the project parses, for the fuzzer to alter."""

import bz2
import gzip
import hashlib
import lzma
import zipfile

import hatanaka

from ionoweb.formats.bernese_dcb import write_bernese_dcb
from ionoweb.formats.bias_csv import write_bias_csv
from ionoweb.formats.bias_sinex import write_bias_sinex
from ionoweb.formats.ionex import write_ionex
from ionoweb.formats.records import Ionex
from ionoweb.formats.sp3 import write_sp3
from ionoweb.formats.swarm import write_swarm
from tests.support.samples.logs import frames_of, legacy_messages, made_log, observed
from tests.support.samples.observations import (
    header_line,
    made_file,
    rinex_2_file,
    tarred,
    unix_compress,
    with_header_lines,
    zipped,
)
from tests.support.samples.products import circular_orbits, grid_maps, navigation_text, run_biases, swarm_tec
from tests.support.samples.vehicles import OPEN, metadata_file

GFZ_ROW = b"2020 01 01 32142 32142.5 2542 21 " + b"0.333 " * 8 + b"2 " * 8 + b"2 6 71.8 69.4 2\n"
_DESCRIPTION = (
    b'{"software_version": "1", "migrations": [["a", "b"]], "tables": {"t": ["id"]}, "manifest": "SHA256SUMS"}'
)
_CELESTRAK_CSV = b"DATE,KP1,KP2,KP3,KP4,KP5,KP6,KP7,KP8,F10.7_OBS,F10.7_ADJ\n2020-01-01,3,0,0,7,7,13,10,7,71.8,69.4\n"
_CELESTRAK_ROW = b"2020 01 01 2542 21" + b"  7" * 8 + b"  69.4".rjust(56) + b"  71.8".rjust(20) + b"  71.4  69.7\n"


def _observations():
    old = rinex_2_file(("C1", "L1", "P2", "L2", "S1", "S2"), satellites=("G01", "R02", " 03"))
    event = f"{4:29d}{1:3d}\n".encode() + header_line(
        "     6    L1    C1    P2    L2    S1    P1", "# / TYPES OF OBSERV"
    )
    old += event + old[old.index(b" 20 01 01 00 01 00") :]
    new = with_header_lines(made_file(glonass_channels={1: -4}), header_line("G   10   1 L1C", "SYS / SCALE FACTOR"))
    new += f">{3:31d}{1:3d}\n".encode() + header_line("DELF", "MARKER NAME") + new[new.rindex(b">") :]
    yield from (("RINEX 2", old), ("RINEX 3", new), ("RINEX 3", new.decode().encode("utf-16")), ("RINEX 3", new + new))
    for kind, data in (("RINEX 2", old), ("RINEX 3", new)):
        yield kind, data.replace(b"0000  0", b"0000 0").replace(b".", b",")
    yield from (("Hatanaka 1", hatanaka.rnx2crx(old)), ("Hatanaka 3", hatanaka.rnx2crx(new)))


def _logs():
    frames = [sent for number, sent in frames_of(made_log("GREC", 300)) if number not in (1019, 1020, 1042, 1046)][:14]
    ephemerides = list(dict(frames_of(made_log("GREC", 300))).values())
    legacy = [sent for number in (1003, 1004, 1012) for sent in legacy_messages(observed("GREC", 300)[0], number)[:2]]
    yield "RTCM", b"".join(frames[:4])
    yield "live stream", b"".join(frames + legacy)
    table = b"STR;DELF00NLD0;Delft;RTCM 3.3;1006(10),1077(1);2;GPS;EUREF;NLD;51.99;4.39;0;0;;none;B;N;9600;\r\n"
    table += b"ENDSOURCETABLE\r\n"
    yield "source table", b"SOURCETABLE 200 OK\r\nServer: A\r\n\r\n" + table
    yield (
        "source table",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n" % (len(table), table),
    )
    for sent in (frames, ephemerides, legacy + frames[4:7], [one for one in ephemerides if len(one) in range(51, 71)]):
        yield "RTCM messages", b"".join(sent)


def _backup_members(description=_DESCRIPTION):
    members = {"ionoweb-backup.json": description, "tables/t": b"1\n", f"files/{'long' * 30}/a": b"abc"}
    manifest = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in members.items())
    return members | {"SHA256SUMS": manifest.encode(), "end": b""}


def backup_with(description=_DESCRIPTION, manifest=None):
    """Return a small backup. By default its manifest agrees with its members."""
    return tarred(_backup_members(description) | ({} if manifest is None else {"SHA256SUMS": manifest}))


def made_samples():
    """Return pairs of a kind and a file."""
    plain = made_file(2)
    files = {"a/b.rnx": plain, "long" * 30: gzip.compress(plain, mtime=0)}
    archives = zipped(files), zipped(files, zipfile.ZIP_STORED), tarred(files), zipped({"c.tar": tarred(files)})
    return [
        *_observations(),
        *_logs(),
        *(("compression", pack(plain)) for pack in (gzip.compress, bz2.compress, lzma.compress, unix_compress)),
        *(("archives", archive) for archive in archives),
        ("navigation", navigation_text().encode()),
        ("SP3", write_sp3(circular_orbits(epochs=4))),
        ("IONEX", write_ionex(Ionex(grid_maps(12.5, (40, 45, 2.5), (0, 100, 5)), run_biases()))),
        ("Bias-SINEX", write_bias_sinex(run_biases(), agency="ONE")),
        ("Bernese DCB", write_bernese_dcb(run_biases(), agency="ONE")),
        (
            "Bernese DCB",
            b"P1-C1 DCB, YEAR 2020, MONTH 01\nPRN  VALUE (NS)  RMS (NS)\nG01  1.230  0.002\nG   ABMF -1,5 0,1\n",
        ),
        ("biases.csv", write_bias_csv(run_biases())),
        ("biases.csv", write_bias_csv(run_biases()).replace(b",", b";").replace(b".", b",")),
        ("Swarm", write_swarm(swarm_tec())),
        ("indices", b"# Kp\n" + GFZ_ROW * 2),
        ("indices", _CELESTRAK_CSV),
        (
            "indices",
            b"DATE;BSRN;ND;F10.7_OBS;F10.7_ADJ\n1/6/26;2624;5;144,5;139,7\n7 Jan 2026;2624;6;135;130\n46030;;;1;1\n",
        ),
        ("indices", b"DATATYPE CssiSpaceWeather\nBEGIN OBSERVED\n" + _CELESTRAK_ROW + b"END OBSERVED\n"),
        (
            "satellites",
            metadata_file(("G063", "2011:197:00000", "2024:103:00000", "G01"), ("G080", "2024:352:00000", OPEN, "G01")),
        ),
        ("station list", b"#StationName,X,Y,Z,ReceiverName\nDELF00NLD,3924687.7,301132.8,5001910.8,MAKER ONE\n"),
        *(("backup", pack(backup_with())) for pack in (bytes, gzip.compress, bz2.compress, lzma.compress)),
        ("backup manifest", _backup_members()["SHA256SUMS"]),
        ("backup description", _DESCRIPTION),
        ("html listing", b'<html><a href="a.gz">a</a> <a rel="next" href="https://archive.invalid/?p=2">Next</a>'),
        (
            "s3 listing",
            b"<ListBucketResult><Key>a</Key><NextContinuationToken>b</NextContinuationToken></ListBucketResult>",
        ),
        ("text listing", b"# files\na.gz 1200\nb.gz 1300\n"),
        ("swarm listing", b'{"results": [{"name": "a.ZIP", "size": 1200}]}'),
    ]
