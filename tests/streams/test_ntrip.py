"""Casters' answers and source tables."""

import datetime as dt
import ipaddress
import ssl

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from ionoweb.errors import InputError
from ionoweb.streams import ntrip, source_table
from ionoweb.streams.ntrip import NO_LOGIN, Answer, Caster, fetch_source_table, parse_caster
from ionoweb.streams.replay import ReplayCaster
from ionoweb.streams.source_table import read_source_table
from ionoweb.streams.status import StreamError

CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"


@pytest.mark.parametrize(
    "sent",
    [
        b"ICY 200 OK\r\n\xd3\r\nabc",
        b"HTTP/1.0 200 OK\nServer: x\n\n\xd3\r\nabc",
        CHUNKED + b"3;name=value\r\n\xd3\r\n\r\n03\r\nabc\r\n0\r\n\r\nnot content",
    ],
)
@pytest.mark.parametrize("size", [1, 2, 7, 1000])
def test_the_content_does_not_depend_on_how_the_answer_is_cut(sent, size):
    answer = Answer(wants_table=False)
    assert b"".join(answer.feed(sent[at : at + size]) for at in range(0, len(sent), size)) == b"\xd3\r\nabc"


def test_headers_after_icy_are_no_content_and_a_broken_chunk_loses_nothing_before_it():
    assert Answer(False).feed(b"ICY 200 OK\r\nServer: x\r\n\r\n\xd3a") == b"\xd3a"
    answer = Answer(False)
    assert answer.feed(CHUNKED + b"2\r\nab\r\nzz\r\n") == b"ab" and "broken HTTP chunks" in str(answer.fault)


@pytest.mark.parametrize(
    ("sent", "state", "cause"),
    [
        (b"HTTP/1.1 401 secret\r\n", "refused", "refuses the user name or the password"),
        (b"ERROR - Bad Password\r\n", "refused", "refuses the user name or the password"),
        (b"HTTP/1.1 404 Not Found\r\n", "unreachable", "does not offer this mountpoint"),
        (b"SOURCETABLE 200 OK\r\n\r\nENDSOURCETABLE\r\n", "unreachable", "does not offer this mountpoint"),
        (b"HTTP/1.1 302 Found\r\nLocation: http://secret.invalid/\r\n\r\n", "unreachable", "never followed"),
        (b"HTTP/1.1 503 secret\r\n", "unreachable", "error 503"),
        (b"<html>secret\n", "unusable", "not NTRIP"),
        (b"HTTP/1.1 200 OK\r\n" + b"x" * 20_000, "unusable", "not NTRIP"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_a_refusal_has_its_cause_and_never_quotes_the_caster(sent, state, cause):
    with pytest.raises(StreamError, match=cause) as raised:
        Answer(wants_table=False).feed(sent)
    assert raised.value.state == state and "secret" not in str(raised.value)


def test_an_address_is_a_host_and_a_port_alone():
    assert parse_caster("ntrip://Caster.example") == Caster("caster.example", 2101, False)
    assert parse_caster("ntrips://[::1]:2102/") == Caster("::1", 2102, True)
    for address in ("http://a", "ntrip://me:secret@a", "ntrip://a/MOUNT", "ntrip://a:99999", "ntrip://a b", "ntrip://"):
        with pytest.raises(InputError, match="with no login and no mountpoint"):
            parse_caster(address)


def test_a_real_source_table(real_data):
    sent = (real_data / "streams/sourcetable-products.igs-ip.net.txt").read_bytes()
    with ReplayCaster() as caster:
        caster.answers[""] = sent
        table = fetch_source_table("IGS", caster.address, NO_LOGIN)
    by_name = {one.name: one for one in table.mountpoints}
    assert len(by_name) == sent.count(b"\nSTR;") and table.notes == ()
    assert (by_name["CLK22"].lat_deg, by_name["CLK22"].lon_deg, by_name["CLK22"].country) == (46.81, -71.22, "CAN")
    assert (by_name["CLK22"].note, by_name["RTCM3EPH"].note) == ("It has no observations.", "It has ephemerides only.")


def test_a_faulty_table_gives_what_can_be_read_and_has_limits():
    table = read_source_table(b"STR;A-1;Z\xfcrich\0;RTCM 2.3;;;;;;nan;inf\nSTR;../x;;RTCM 3\nSTR;CUT")
    ((name, station, place, lat_deg, note),) = [
        (m.name, m.station, m.place, m.lat_deg, m.note) for m in table.mountpoints
    ]
    assert (name, station, place, lat_deg, note) == ("A-1", "A100", "Zürich", None, "It is not RTCM 3.")
    assert "cut short" in table.notes[0] and table.notes[1].endswith(": 2.")
    for body, cause in (
        (b"<html>", "not a source table"),
        (b"STR;A\n" * (source_table.MOST_MOUNTPOINTS + 1), "more than 20,000"),
        (bytes(source_table.MOST_BYTES + 1), "larger than 8 MiB"),
    ):
        with pytest.raises(InputError, match=cause):
            read_source_table(body)


def own_certificate(path, address):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=Test caster")
    day = dt.timedelta(1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, dt.datetime.now() - day, dt.datetime.now() + day)
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(certificate.public_bytes(pem) + private)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return context


@pytest.mark.parametrize(
    ("named", "is_trusted", "works"),
    [("127.0.0.1", True, True), ("127.0.0.1", False, False), ("192.0.2.1", True, False)],
)
def test_tls_needs_a_trusted_certificate_for_the_casters_name(tmp_path, monkeypatch, named, is_trusted, works):
    served = own_certificate(tmp_path / "own.pem", named)
    monkeypatch.setattr(ntrip, "trust", ntrip.trust.__wrapped__)
    if is_trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
    with ReplayCaster({"S001": b""}, tls=served) as caster:
        if works:
            assert [one.name for one in fetch_source_table("Ours", caster.address, NO_LOGIN).mountpoints] == ["S001"]
        else:
            with pytest.raises(InputError, match=r"Ours gave no list.*certificate is not trusted"):
                fetch_source_table("Ours", caster.address, NO_LOGIN)
            assert not caster.requests
