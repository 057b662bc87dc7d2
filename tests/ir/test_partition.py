import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from specc.aggregation import Partition, merge_similar

partitions = st.sets(st.integers(1, 11)).map(lambda starts: Partition(sorted({0, *starts}), 12))


def test_uniform():
    assert Partition.uniform(10, 4).lengths.tolist() == [4, 4, 2]


@pytest.mark.parametrize("starts", [[], [1], [0, 0], [0, 3, 2], [0, 5], [0, 1.5]])
def test_what_is_no_partition(starts):
    with pytest.raises(ValueError, match="start"):
        Partition(starts, 5)


def test_split_and_merge():
    assert Partition([0, 4], 8).split([2, 4, 7]) == Partition([0, 2, 4, 7], 8)
    assert Partition([0, 2, 4, 7], 8).merge([2, 7]) == Partition([0, 4], 8)
    with pytest.raises(ValueError, match="first step"):
        Partition([0, 4], 8).merge([3])


@given(partitions, partitions, partitions)
def test_the_common_refinement_is_the_coarsest_finer_than_both(a, b, c):
    both = a.common_refinement(b)
    assert c.is_finer_than(both) == (c.is_finer_than(a) and c.is_finer_than(b))
    assert a.is_finer_than(b) == (both == a)


@given(partitions)
def test_merging_finds_the_plateaus(partition):
    values = np.repeat(np.arange(len(partition)) % 2 * 5.0, partition.lengths) + 0.01 * np.sin(np.arange(12))
    assert merge_similar(values, len(partition)) == partition


def test_constant_data_merges_evenly():
    assert merge_similar(np.zeros((2, 1024)), 64).lengths.max() <= 40
