"""What specc says of a spec that is wrong, and where it points."""

import pytest

import specc


def faults(*arguments):
    with pytest.raises(specc.InputError) as caught:
        specc.load(*arguments)
    return caught.value.diagnostics


def marked(fault):
    where = fault.position
    return where.text[where.column - 1 :][: where.width]
