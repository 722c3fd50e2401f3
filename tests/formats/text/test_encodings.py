import pytest

from dpcutfinder import InputError, read_instance, read_tour

pytestmark = pytest.mark.filterwarnings("error")

NAMES = {
    "cp1251": ("Мельница", "Склад", "Брод"),
    "cp1250": ("Łąka", "Žďár", "Győr"),
    "gbk": ("青石仓库", "东柳码头", "白鹭市场"),
    "shift_jis": ("ポート", "表", "ソフト"),  # their second bytes are | and \
    "mac_roman": ("Köln", "Ötz", "Évry"),
}


def table(names):
    return "name;x;y\n" + "".join(f"{name};{100 * k};7\n" for k, name in enumerate(names))


@pytest.mark.parametrize("encoding", NAMES)
def test_a_code_page_serves_the_instance_and_the_tour(file, encoding):
    names = NAMES[encoding]
    instance = read_instance(file(table(names).encode(encoding)), encoding=encoding)
    assert instance.names == names
    for saved in encoding, "utf-8", "utf-16":
        tour = file("\n".join(names[::-1]).encode(saved))
        assert read_tour(tour, instance, encoding=encoding).tolist() == [2, 1, 0]


def test_a_guess_shows_a_name(file):
    with pytest.warns(UserWarning, match="not UTF-8.*'Ìåëüíèöà'.*--encoding"):
        read_instance(file(table(NAMES["cp1251"]).encode("cp1251")))


def test_utf_8_under_another_name(file):
    text = table(NAMES["cp1251"])
    assert read_instance(file(text.encode("utf-8-sig")), encoding="gbk").names == NAMES["cp1251"]
    assert read_instance(file(text), encoding="UTF8").names == NAMES["cp1251"]
    with pytest.warns(UserWarning, match="looks like UTF-8"):
        read_instance(file(text), encoding="cp1251")


@pytest.mark.parametrize("encoding", ["klingon", "hex", "unicode_escape", "", 1251])
def test_what_is_no_code_page(file, encoding):
    with pytest.raises(InputError, match=r"--encoding: .* is no code page"):
        read_instance(file(table("ABC")), encoding=encoding)


def test_bytes_that_the_code_page_lacks(refuses):
    content = table(["A", "Köln", "C"]).encode("cp1252")
    refuses(lambda path: read_instance(path, encoding="utf-8"), content, 3, "this is not utf-8")
