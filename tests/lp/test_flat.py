import numpy as np

from specc.lp.flat import flatten
from specc.lp.lower import lower
from tests.support.small import generator, mw, system, yearly


def test_the_matrix_and_labels_of_a_tiny_lp():
    pv = generator(**yearly(7), availability={"values": [0.5, 0]}, existing="2 MW", variable_cost="1 EUR/MWh")
    flat = flatten(lower(system({"pv": pv}, mw(3, 0))))
    rows, columns = flat.row_labels(), flat.column_labels()

    assert [columns.labels[i].family for i in columns.label] == ["new_power", "output", "output"]
    assert (columns.scenario.tolist(), columns.interval.tolist()) == ([-1, 0, 0], [-1, 0, 1])
    assert [rows.labels[i] for i in rows.label] == [("balance", ("power", "A"))] * 2 + [("output_limit", ("pv", "A"))]
    assert flat.lp.matrix.toarray().tolist() == [[0, 1, 0], [0, 0, 1], [-0.5, 1, 0]]
    assert (flat.lp.row_lower.tolist(), flat.lp.row_upper.tolist()) == ([3, 0, -np.inf], [3, 0, 1])
    assert (flat.lp.cost.tolist(), flat.lp.upper.tolist()) == ([7, 4380, 4380], [np.inf, np.inf, 0])
