import copy
import dataclasses
import pickle

import numpy as np
import pytest

import igmd

# What a version whose results were no tuples pickled for Gmd(1, 2, 3, 4, 5, 6, 7).
OLD_PICKLE = (
    b"\x80\x02cigmd._results\nGmd\n)\x81N}(U\x01QK\x01U\x01RK\x02U\x01SK\x03U\x04rankK\x04"
    b"U\x06sweepsK\x05U\toverflowsK\x06U\x06statusK\x07u\x86b."
)


@pytest.fixture(params=[igmd.gmd, lambda h: igmd.ucd(h, 10)], ids=["gmd", "ucd"])
def call(request):
    return request.param


def test_a_result_is_a_named_tuple(channels, call):
    result = call(channels(3, 3))
    assert isinstance(result, tuple) and len(result) == len(result._fields) == len([*tuple.__iter__(result)])
    # As JAX takes one apart and puts it together.
    for rebuilt in (type(result)(*tuple.__iter__(result)), result._make(result), type(result)(**result._asdict())):
        assert all(x is y is z for x, y, z in zip(rebuilt, result, tuple.__iter__(rebuilt), strict=True))
        assert rebuilt.status is None


def test_np_vectorize_takes_it(channels):
    h = channels(5, 3, 2)
    each = np.vectorize(igmd.gmd, signature="(n,m)->(n,k),(k,k),(m,k)")(h)
    assert all(np.array_equal(x, y) for x, y in zip(each, igmd.gmd(h), strict=True))


def test_it_is_a_dataclass_too(channels, call):
    result = call(channels(3, 3))
    for changed in (dataclasses.replace(result, R=7), result._replace(R=7)):
        assert changed.R == 7 and changed.rank == 3 and changed[0] is result[0]
    result.R, result.rank = 8, 9
    place = result._fields.index("R")
    for same in (result, copy.copy(result), copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        assert (same[place], [*same][place], same[place:][0], same.rank) == (8, 8, 8, 9)
    assert list(dataclasses.asdict(result)) == list(result.__slots__) and dataclasses.asdict(result)["rank"] == 9


def test_it_equals_only_itself(channels, call):
    result = call(channels(3, 3))
    for other in (copy.copy(result), (*result,), None):
        assert result != other and other != result and [other, result].index(result) == 1
    assert {result: 1}[result] == 1


def test_an_older_pickle_loads():
    result = pickle.loads(OLD_PICKLE)
    assert (*result, len(result), result.status) == (1, 2, 3, 3, 7)
