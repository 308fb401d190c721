from tests.conformance.case import Case
from windfuse.simulate.air import Air
from windfuse.simulate.flight import Scene
from windfuse.simulate.sonde import fly

CASES = [Case("sonde", "sonde", lambda seed: fly(Scene(Air(seed=seed)), seed, duration_s=600.0))]
