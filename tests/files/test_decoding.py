import pytest

from methlang.dsl.decoding import decode
from methlang.dsl.diagnostics import MethError

WESTERN = "name;amount\nSociété Générale;1\xa0234 €\nMüller;2\n"


@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(codec, end):
    assert decode(WESTERN.replace("\n", end).encode(codec), "f")[0] == WESTERN


def test_other_code_pages():
    russian = "Покупатель;Сумма задолженности\nОбщество с ограниченной ответственностью Ромашка;1\n"
    assert decode(russian.encode("cp1251"), "f") == (russian, "Windows-1251")
    assert decode("Dvořák".encode("cp1250"), "f", "cp1250") == ("Dvořák", "Windows-1250")


@pytest.mark.parametrize(
    ("content", "encoding", "code"),
    [
        (b"PK\x03\x04abc", None, "D101"),
        (bytes(range(256)), None, "D101"),
        ("éé".encode() + b"\xff", None, "D102"),
        (b"\xe9", "utf-8", "D102"),
        (b"a", "zlib", "D103"),
    ],
)
def test_refusals(content, encoding, code):
    with pytest.raises(MethError, match=code):
        decode(content, "f", encoding)
