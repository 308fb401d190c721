from hypothesis import given, settings
from hypothesis import strategies as st

from windfuse_services.dashboard.trails import Trails


def rows(source, *times, **more):
    return [{"source": source, "time": time, **more} for time in times]


def kept(trails):
    trail = trails.newest()["a"]
    return trail.latest["time"], [row["time"] for row in trail.last(100)]


def test_a_wild_time_neither_stays_on_top_nor_pushes_good_rows_out():
    trails = Trails(step_s=10, points=3)
    trails.add(rows("a", 0, 5, 7e9, 10, 20))
    assert kept(trails) == (20, [5, 10, 20])


def test_revisions_of_a_whole_flight_mend_the_trail_and_count_for_no_rate():
    trails = Trails(step_s=10, points=2)
    trails.add(rows("a", 0, 10, 20, u_ms=1))
    trails.add(rows("a", 0, 10, u_ms=2, revised=True))
    trail = trails.newest()["a"]
    assert ([row["u_ms"] for row in trail.last(9)], trail.latest["u_ms"]) == ([2, 1], 1)
    assert trail.per_minute == 3


def test_a_flood_of_names_leaves_the_sources_that_go_on_reporting():
    trails = Trails(step_s=10, points=2)
    for number in range(5000):
        trails.add(rows(f"x{number}", 0) + rows("a", number))
    assert len(trails.newest()) == 500
    assert kept(trails) == (4999, [4989, 4999])


@settings(max_examples=50)
@given(st.lists(st.floats(-2e9, 7e9), min_size=1))
def test_a_trail_is_bounded_and_in_time_order_whatever_times_come(times):
    trails = Trails(step_s=10, points=5)
    trails.add(rows("a", *times))
    latest, points = kept(trails)
    assert latest == times[-1]
    assert points == sorted(points)[:5]
