import json
import re

from tests.support.small import generator, mw, solved, yearly


def test_names_stay_text(tmp_path):
    name = "</script><b>{{ 6 * 7 }}"
    solved({name: generator(**yearly(1500))}, mw(1, 2), name=name).write(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert name not in page
    assert "<h1>&lt;/script&gt;&lt;b&gt;{{ 6 * 7 }}</h1>" in page
    assert "3,000 EUR" in page
    assert json.loads(re.search('id="data">(.*?)</script>', page)[1])["costs"] == [[name, 3000]]
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=\"http", page)
