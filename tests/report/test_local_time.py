"""Times on the local clock. Lisbon's clocks went back from 02:00 to 01:00 on 27 October 2024, at 01:00 UTC."""

import pytest

import specc
from tests.support.small import generator, mw, system

AUTUMN = {"start": "2024-10-26T23:00:00Z", "timezone": "Europe/Lisbon"}
GAS = {"gas": generator(existing="9 MW", variable_cost="10 EUR/MWh")}


@pytest.mark.parametrize(
    ("time", "step", "shown"),
    [
        (AUTUMN, 0, "2024-10-27 00:00 Europe/Lisbon (step 0)"),
        (AUTUMN, 1, "2024-10-27 01:00 Europe/Lisbon at UTC+01:00 (step 1)"),
        (AUTUMN, 2, "2024-10-27 01:00 Europe/Lisbon at UTC (step 2)"),
        ({"start": "2024-01-01T00:00:00-03:30"}, 3, "2024-01-01 03:00 UTC-03:30 (step 3)"),
    ],
)
def test_a_diagnosis_names_the_local_time(time, step, shown):
    demand = mw(*(10 if own == step else 1 for own in range(4)))
    with pytest.raises(specc.InfeasibleError) as failure:
        specc.solve(system(GAS, demand, time=time))
    assert shown in str(failure.value)


def test_the_repeated_hour_is_drawn_twice_within_its_hour(opened, tmp_path):
    result = specc.solve(system(GAS, mw(1, 2, 3, 4), time=AUTUMN))
    assert result.summary["timezone"] == "Europe/Lisbon"
    assert str(result.dispatch["time"][0]) == "2024-10-26 23:00:00+00:00"
    result.write(tmp_path)
    with opened(tmp_path) as page:
        times = page.evaluate("byId('operation').data[0].x")
        assert [stamp[11:16] for stamp in times] == ["00:00", "01:00", "01:30", "02:00", "03:00"]
        assert page.inner_text("#zone") == "local (Europe/Lisbon)"
        page.evaluate("Plotly.Fx.hover('operation', {xval: Date.parse('2024-10-27T01:30Z')}, 'xy')")
        assert "2024-10-27 01:00, after the clocks go back" in page.text_content("#operation .hoverlayer")

        zoom = {"xaxis.range[0]": "2024-10-27 01:00", "xaxis.range[1]": "2024-10-27 02:00"}
        page.evaluate("(range) => Plotly.relayout('operation', range)", zoom)
        assert page.evaluate("span") == [1, 3]

        spring = "{clock: [[0, 0], [7200, 3600]]}"
        assert page.evaluate(f"[1, 2, 3].map((h) => placeOf({spring}, h * HOUR) / HOUR)") == [1, 3, 4]
