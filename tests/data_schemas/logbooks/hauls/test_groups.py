"""Rows in groups. A key of 0 is a blank."""

import numpy as np

from data_schemas.logbooks.hauls.groups import Groups

OF_ROW = np.array([0, 0, 0, 1, 1, 2, 2, 3])
KEYS = np.array([0, 5, 6, 7, 7, 0, 0, 8])


def test_a_groups_value_is_its_first_that_is_not_blank():
    groups = Groups(OF_ROW)
    assert groups.first_filled(KEYS).tolist() == [1, 3, 5, 7]
    assert groups.dissenting(KEYS).tolist() == [2]


def test_a_share_is_of_the_groups_that_have_several_rows():
    groups = Groups(OF_ROW)
    assert groups.share(groups.varying([KEYS])) == 1 / 3
