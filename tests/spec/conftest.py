import pytest

BASE = """\
specc: 1
currency: EUR
discount_rate: 0
time: {length: 2 h}
carriers: {power: {}}
technologies:
  wind: {kind: generator, carrier: power, capex: 1000 EUR/kW, lifetime: 20 years}
  gas: {kind: generator, carrier: power, existing: 5 MW}
  line: {kind: link, carrier: power, capex_per_length: 1 EUR/kW/km, lifetime: 10 years}
"""


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Saves a file in a folder that holds `library.yaml`, which has technologies and no nodes."""
    monkeypatch.chdir(tmp_path)

    def save(text, name="spec.yaml", encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return name

    save(BASE, "library.yaml")
    return save
