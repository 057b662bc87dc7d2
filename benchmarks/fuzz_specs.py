"""Fuzzes the readers of specs with Hypothesis: TOML, YAML, and quantities with their units.

    python benchmarks/fuzz_specs.py [--seconds 60] [toml] [yaml] [quantities]

A reader must give a value or a message, and never another exception. Each position must point at the very text that
was read there. The shortest failures are shrunk and printed, and the exit status is then 1.
"""

import argparse
import math
import re
import sys
import time
import tomllib
import traceback
from fractions import Fraction
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from specc.errors import InputError
from specc.spec.faults import Faults
from specc.spec.files import Text
from specc.spec.toml_reader import read_toml
from specc.spec.yaml_reader import read_yaml
from specc.units import quantities
from specc.units.typed import INVISIBLE
from specc.wording import Invalid

ODD = [*"[]{}:,=.\"'#&*!?%|>@`\\\t\n\r -\0\x0c\x1b\x7f\x85“”’€−é風😀\u00a0\u200b\u200c\u2028\ufeff", "\r\n", "\\u", ""]
PIECES = [*ODD, "---", "...", "<<: ", "*a", "&a ", "!!str ", "? ", "1,5", '"""', " (at 9 9", "%YAML 1."]
COPIES = 30


def some(*texts):
    return st.sampled_from(texts)


def joined(*parts):
    return st.tuples(*(st.just(part) if isinstance(part, str) else part for part in parts)).map("".join)


def repeated(part, between, most=4):
    return st.builds(str.join, between, st.lists(part, max_size=most))


def variants(text, random):
    """Yield a text, and copies in which up to three places are overwritten. This is far quicker than drawing each."""
    yield text
    for _ in range(COPIES):
        copy = text
        for _ in range(random.randint(1, 3)):
            at = random.randint(0, len(copy))
            copy = copy[:at] + random.choice(PIECES) + copy[at + random.randint(0, 2) :]
        yield copy


WORD = st.text("abcd1_", min_size=1, max_size=3)
TOML_KEY = st.builds(
    str.join,
    some(".", " . "),
    st.lists(
        WORD | some("a", '"a"', "'a.b'", '""', '"\\u0061"', '"x = #]"', '"x (at 9)"', '"é😀"'), min_size=1, max_size=3
    ),
)
TOML_VALUE = st.recursive(
    some(
        *["1", "-0.5e3", "1_000", "0xff", "inf", "nan", "true", "9" * 400, "07:32:00", "1979-05-27"],
        *["1979-05-27 07:32:00Z", "1979-05-27T07:32:00+01:00", '"5 MW"', '"a\\"#,]"', "'c:\\'", '""', "''"],
        *['"""a\n[b]\n"""', '"""a\\\n b"""""', "'''a\n''b''''", '""""""', '"é😀"'],
    ),
    lambda inner: (
        joined("[", repeated(inner, some(",", ", ", ", # ]\n")), some("]", "\n]", ",]"))
        | joined("{", repeated(joined(TOML_KEY, " = ", inner), some(",", " , ")), "}")
    ),
    max_leaves=5,
)
TOML = repeated(
    joined(some("", "\t"), TOML_KEY, some("=", " = "), TOML_VALUE, some("", " # a = 1", "#"))
    | joined("[", TOML_KEY, "]")
    | joined("[[", TOML_KEY, "]]"),
    some("\n", "\r\n", "\n\n"),
    most=6,
)

YAML_KEY = WORD | some('"a b"', "'a'", "é😀", "<<", "01", "&a k", "*a ", "? k", "[k]", "~")
YAML_FLOW = st.recursive(
    some(
        "1",
        "1e999",
        "-.5",
        "5 MW",
        "1,5 MW",
        "null",
        "",
        '"a\\n#"',
        "'it''s'",
        "é😀",
        "*a",
        "&a x",
        "!!str 1",
        '"a\n b"',
    ),
    lambda inner: (
        joined(some("[", "&a ["), repeated(inner, some(",", ", ", ",\n ")), "]")
        | joined(some("{", "&a {"), repeated(joined(YAML_KEY, ": ", inner), some(",", ", ")), "}")
    ),
    max_leaves=5,
)


def indented(text):
    return "\n  " + text.replace("\n", "\n  ")


YAML = st.recursive(
    joined(YAML_KEY, ": ", YAML_FLOW | some("|\n  a\n  b", ">-\n  a"), some("", " # a: 1")),
    lambda inner: (
        repeated(inner, some("\n", "\r\n"))
        | joined(YAML_KEY, some(":", ": &a"), (inner | joined("-", inner.map(indented))).map(indented))
    ),
    max_leaves=6,
)


def text_at(position, source):
    """Return what a position marks, after checking that it lies within the source."""
    lines = re.split(r"\r\n|\r|\n", source)
    assert 1 <= position.line <= len(lines) and position.text == lines[position.line - 1], position
    assert 1 <= position.column <= len(position.text) + 1, position
    return INVISIBLE.sub("", position.text[position.column - 1 :][: position.width])


def entries(entry, name=None):
    yield name, entry
    for key, child in entry.children.items():
        yield from entries(child, key)
    for item in entry.items:
        yield from entries(item)


def check_messages(diagnostics, source):
    for diagnostic in diagnostics:
        assert diagnostic.message and str(diagnostic)
        if diagnostic.position.line:
            text_at(diagnostic.position, source)


def check_toml(source):
    """tomllib is the judge: of what is valid, and of what the text at each position means."""
    text = Text(source, "spec.toml", Path())
    try:
        root = read_toml(text)
    except InputError as error:
        check_messages(error.diagnostics, source)
        try:
            tomllib.loads(text.content)
        except ValueError:
            return
        raise AssertionError("valid TOML was refused") from error
    is_as_typed = text.content == INVISIBLE.sub("", re.sub(r"\r\n?", "\n", source))
    for name, entry in entries(root):
        if name is not None:
            key = text_at(entry.label, source)
            assert not is_as_typed or list(tomllib.loads(f"{key} = 0")) == [name], (name, key)
        if not isinstance(entry.value, dict | list):
            spelt = text_at(entry.written, source)
            if is_as_typed and not spelt.startswith(('"""', "'''")) and len(spelt) < 300:
                assert repr(tomllib.loads(f"x = {spelt}")["x"]) == repr(entry.value), (entry.value, spelt)


def check_yaml(source):
    """A key or a value that is a plain word must stand in the text at its position."""
    faults = Faults()
    try:
        root = read_yaml(Text(source, "spec.yaml", Path()), faults)
    except InputError as error:
        check_messages(error.diagnostics, source)
        return
    check_messages(faults.diagnostics(), source)
    for name, entry in entries(root):
        for word, position in [(name, entry.label), (entry.value, entry.written)]:
            marked = text_at(position, source) if position else ""
            # An escape, a tag, an anchor or a block may put the word elsewhere, or spell it otherwise.
            if isinstance(word, str) and word.isalnum() and not re.search(r"[\\!&|>]", marked):
                assert word in marked, (word, position)


MEASURES = [value for value in vars(quantities).values() if isinstance(value, quantities.Measure)]
NUMBER = st.from_regex(quantities.NUMBER, fullmatch=True) | some("0", "1,5", "1 000", "1'000.5", "€5", "٣", "1e999")
SYMBOLS = "kW MWh GJ h a year t kg m3 m² km ha l % EUR kEUR € $ USD 1 kW_el kWp tCO2 CO2 W·h kW-yr ( )"
SYMBOL = some(*SYMBOLS.split())
QUANTITY = joined(NUMBER, some("", " ", "\u00a0"), repeated(SYMBOL, some("/", "*", " ", "", "-", " / ")))
KNOWN = {  # Each unit's measure, and its size in MW, MWh, hours and tonnes, by hand.
    "kW": (quantities.POWER, Fraction(1, 1000)),
    "GWh/d": (quantities.POWER, Fraction(1000, 24)),
    "GJ": (quantities.ENERGY, Fraction(10, 36)),
    "kEUR/kW": (quantities.POWER_CAPEX, 10**6),
    "EUR/kW/year": (quantities.POWER_UPKEEP, 1000),
    "g/kWh": (quantities.EMISSION_FACTOR, Fraction(1, 1000)),
    "min": (quantities.DURATION, Fraction(1, 60)),
    "%": (quantities.RATIO, Fraction(1, 100)),
}


def check_quantity(source):
    """Any text gives a bounded value or a message. A number before a known unit gives the value by hand."""
    for measure in MEASURES[len(source) % 4 :: 4]:
        try:
            assert abs(quantities.parse_quantity(source, measure, "EUR").value) <= quantities.LARGEST
        except Invalid as error:
            assert error.message and error.suggestion

    number, _, unit = source.partition(" ")
    if unit in KNOWN and re.fullmatch(r"-?[0-9]{1,9}(\.[0-9]{0,9})?(e-?[0-4])?", number):
        measure, size = KNOWN[unit]
        assert math.isclose(quantities.parse_quantity(source, measure, "EUR").value, float(number) * size)


READERS = {
    "toml": (check_toml, TOML),
    "yaml": (check_yaml, YAML),
    "quantities": (check_quantity, QUANTITY | joined(st.floats(-1e6, 1e6).map(str), " ", some(*KNOWN)) | st.text()),
}


def fails(check, source):
    try:
        check(source)
    except Exception:
        return traceback.format_exc(limit=-2)
    return None


def shrunk(check, source):
    """Drop characters for as long as the input still fails."""
    for at in reversed(range(len(source))):
        if fails(check, shorter := source[:at] + source[at + 1 :]):
            source = shorter
    return source


def fuzz(check, inputs, seconds):
    """Try batches of random inputs until the time is up or some fail. Return the count and the failures."""
    tried, failures = 0, []

    @settings(
        max_examples=50, phases=[Phase.generate], deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )
    @given(inputs, st.randoms(use_true_random=True))
    def batch(text, random):
        nonlocal tried
        for source in variants(text, random):
            tried += 1
            if fails(check, source):
                failures.append(source)

    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not failures:
        batch()
    return tried, failures


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60, help="for each reader")
    parser.add_argument("readers", nargs="*", help="by default, all")
    options = parser.parse_args()
    if unknown := set(options.readers) - set(READERS):
        parser.error(f"there is no reader {min(unknown)}: choose from {', '.join(READERS)}")
    failed = False
    for name in options.readers or READERS:
        check, inputs = READERS[name]
        tried, failures = fuzz(check, inputs, options.seconds)
        print(f"{name}: {len(failures)} of {tried:,} inputs failed", flush=True)
        for source in {shrunk(check, source) for source in sorted(failures, key=len)[:3]}:
            print(repr(source), fails(check, source), sep="\n", flush=True)
            failed = True
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
