"""Texts that benchmarks/fuzz_specs.py has found, and their relatives."""

from pathlib import Path

import pytest

from specc.errors import InputError
from specc.spec.files import Text
from specc.spec.toml_reader import read_toml


@pytest.mark.parametrize("key", ["x (at 9)", "plant (at the coast)", "x (at line 7, column 1)"])
def test_a_toml_key_that_looks_like_the_place_of_an_error(key):
    with pytest.raises(InputError) as raised:
        read_toml(Text(f'a = 1\n"{key}".b = 1\n["{key}"]\nc = 1\n', "spec.toml", Path()))
    (error,) = raised.value.diagnostics
    assert error.position.line == 3
    assert key in error.message
