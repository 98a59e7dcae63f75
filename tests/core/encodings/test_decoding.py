import codecs
import subprocess
import sys

import pytest

from railsafe_dsl.core.encodings.decoding import decode
from railsafe_dsl.core.errors import InputError

TEXT = "param стоимость = 40 MRUB\r\n# Église, 駅\rparam b = 2\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_or_without_a_mark_keeps_its_line_ends(encoding, mark):
    assert decode((mark + TEXT).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    "text",
    [
        "Переезд;Поездов в сутки\nПК 12;24\n",
        "switch Стрелка_7",
        "ID,Region\n1,Юг",
        "Київ-Пасажирський;Львів;Ужгород",
        "ПЕРЕЕЗД;ШЛАГБАУМ;СВЕТОФОР",
        "train 255Н # поезд № 5, «Сапсан»",
    ],
)
def test_windows_1251(text):
    assert decode(text.encode("cp1251")) == text


@pytest.mark.parametrize(
    "text",
    [
        "ID\nÉglise\n",
        "Bahnübergang;Größe;Köln Süd",
        "passage à niveau, barrière, 12 €",
        "São João;Estação",
        "Zürich, Málaga, Århus, Besançon",
        "cost in €;1\u00a0200",
        "“quoted” – 20 °C",
        "£1200",
    ],
)
def test_windows_1252(text):
    assert decode(text.encode("cp1252")) == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("train 255Н", "cp1251"),
        ("Łódź Fabryczna;Białystok", "cp1250"),
        ("Přerov;Plzeň;Děčín", "cp1250"),
        ("Переезд;Поездов в сутки", "koi8-r"),
        ("переезд;поездов в сутки", "koi8-r"),
        ("Переезд;Поездов в сутки", "cp866"),
        ("Eskişehir;Ağrı", "cp1254"),
        ("Αθήνα;Θεσσαλονίκη;Λάρισα", "cp1253"),
        ("踏切;東京駅;列車本数", "shift_jis"),
        ("道口;北京站;每日列车数量", "gbk"),
    ],
)
def test_an_encoding_in_doubt_is_refused_until_it_is_named(text, encoding):
    data = f"first line\n{text}".encode(encoding)
    with pytest.raises(InputError, match="in doubt") as caught:
        decode(data)
    assert "encoding =" in caught.value.hint
    assert caught.value.line == 2
    assert decode(data, encoding).endswith(text)


def test_a_stray_byte_in_utf8_is_an_error_at_its_line():
    with pytest.raises(InputError, match="0xE9") as caught:
        decode("Église\r\nСтрелка\r\n".encode() + b"caf\xe9")
    assert caught.value.line == 3


def test_a_file_saved_again_as_unicode_is_not_garbled_by_an_old_argument():
    assert decode(codecs.BOM_UTF8 + "Юг".encode(), "windows-1251") == "Юг"
    with pytest.raises(InputError, match="is UTF-8"):
        decode("Юг".encode(), "windows-1251")


@pytest.mark.parametrize(
    "data", [b"PK\x03\x04abc", b"%PDF-1.7", bytes(range(256)), b"abc\0" + b"d" * 99]
)
def test_binary_files_are_refused(data):
    with pytest.raises(InputError, match="not a text file"):
        decode(data)


@pytest.mark.parametrize("name", ["klingon", "base64", "idna", "a\0b"])
def test_an_unknown_encoding(name):
    with pytest.raises(InputError, match="not a known encoding"):
        decode(b"a", name)


def test_utf8_loads_no_detector():
    code = (
        "import sys; from railsafe_dsl.core.encodings.decoding import decode; decode('é'.encode());"
        "sys.exit('railsafe_dsl.core.encodings.code_pages' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("ミドリ踏切,12", "shift-jis"),
        ("みどり踏切,12", "euc-jp"),
        ("北京站,道口", "gbk"),
        ("臺北車站,平交道", "big5"),
        ("서울역,건널목", "euc-kr"),
        ("Переезд;Поездов", "koi8-r"),
        ("Переезд;Поездов", "cp866"),
        ("Αθήνα;Θεσσαλονίκη;Λάρισα", "windows-1253"),
        ("Relais à 2 bobines", "windows-1252"),
    ],
)
def test_no_wrong_encoding_is_recommended(text, encoding):
    with pytest.raises(InputError) as caught:
        decode(f"ID\n{text}\n".encode(encoding))
    assert f"in {encoding}" in caught.value.message
    assert caught.value.hint.endswith((f'"{encoding}"`', '"…"`'))
