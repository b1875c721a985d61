from controller._api.records import Change
from controller._report.spans import spans_of


def shown(*changes):
    return [(s.kind, s.start_m, s.end_m, s.value, s.from_s, s.until_s) for s in spans_of(list(changes), 100)]


def test_a_new_limit_ends_the_old_one_only_where_they_overlap():
    assert shown(
        Change(0, 0, "speed_limit", "", 0, 500, 20), Change(30, 30, "speed_limit", "", 400, 600, None)
    ) == [("speed_limit", 0, 500, 20, 0, 30), ("speed_limit", 0, 400, 20, 30, 100)]


def test_a_closure_is_closing_until_it_is_in_force_or_given_up():
    assert shown(
        Change(10, 18, "closure", "left 0", 0, 50, 3),
        Change(20, None, "closure", "left 1", 0, 50, 4),
        Change(25, 25, "closure", "left 1", 0, 50, None),
    ) == [("closing", 0, 50, 3, 10, 18), ("closure", 0, 50, 3, 18, 100), ("closing", 0, 50, 4, 20, 25)]
