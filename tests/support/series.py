"""Writes small tables, and looks at how they were read."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from specc.errors import InputError


def seen(found):
    facts = found.facts()
    return facts["start"], facts["step_minutes"], np.nan_to_num(found.values, nan=-1).tolist()


def refusal(read, *arguments, **keys):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keys)
    return str(caught.value)


def warnings(found):
    return " ".join(str(remark) for remark in found.record.remarks if remark.severity == "warning")


def hourly(values, header="time,x"):
    first = datetime(2022, 1, 1)
    return f"{header}\n" + "".join(f"{first + timedelta(hours=at)},{value}\n" for at, value in enumerate(values))


def line(*cells):
    return ",".join(map(str, cells)) + "\n"
