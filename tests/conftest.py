import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

pytest_plugins = ["tests.rig"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """CI has all that the tests need but Docker, so there a skipped test is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") and not item.get_closest_marker("docker"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report
