import pytest

from windfuse.errors import InputError
from windfuse_services.load.generator import Observed
from windfuse_services.load.verdict import Requirement, conclude, judge


def step(copies, latency_s, late_s=0.0, gaps=0):
    before = {"glider": {"cpu_s": 5.0}, "broker": {"cpu_s": 1.0}}
    after = {"glider": {"cpu_s": 14.0, "gaps": gaps}, "broker": {"cpu_s": 2.0}}
    seen = Observed(copies, 10, 0, 1000 * copies, 5, 0, [latency_s], [late_s], before, after)
    return judge(seen, limit_ms=500)


def test_the_busiest_service_of_the_step_that_fails_is_the_bottleneck():
    result = conclude([step(1, 0.01), step(10, 2.0)], [])
    assert (result["highest_held"]["samples_per_s"], result["bottleneck"]) == (100, "glider")
    assert result["steps"][1]["services"]["glider"]["cpu_percent"] == 90


def test_a_generator_that_falls_behind_is_named_and_a_loss_is_never_held():
    assert conclude([step(10, 2.0, late_s=1.5)], [])["bottleneck"] == "generator"
    assert not step(1, 0.01, gaps=1).held


@pytest.mark.parametrize(
    ("texts", "passed"),
    [
        (["copies>=5", "p99_ms<200"], True),
        (["copies>=5", "p99_ms<50"], False),
        (["copies>5"], False),
    ],
)
def test_one_step_that_is_held_must_meet_every_requirement(texts, passed):
    steps = [step(1, 0.01), step(5, 0.1), step(10, 2.0)]
    assert conclude(steps, [*map(Requirement.parse, texts)])["passed"] is passed


def test_a_misspelt_figure_is_refused():
    with pytest.raises(InputError, match="did you mean 'p99_ms'"):
        Requirement.parse("p99<5")
