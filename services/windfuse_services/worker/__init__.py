"""The one loop that carries any estimator onto the broker."""

from windfuse.bus.launch import Launch
from windfuse.pipeline.families import FAMILIES
from windfuse_services.worker.crew import Crew


def serve(launch: Launch) -> None:
    family = FAMILIES[launch.service]
    with launch.node() as node:
        for kind in family.kinds:
            node.subscribe(
                kind, partitions=launch.shard.partitions if launch.shard.total > 1 else "+"
            )
        crew = Crew(family, node)
        for deliveries in node.turns():
            crew.take(deliveries)
            crew.tend()
        crew.save_all()
