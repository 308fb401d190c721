"""The fusion service: every source's winds in; the profile, the grid and the checks out."""

from windfuse.bus.launch import Launch
from windfuse.estimators.field.window import KINDS
from windfuse_services.fusion.service import Fusion


def serve(launch: Launch) -> None:
    others = launch.site.fusion.sites
    with launch.node() as node:
        for kind in KINDS:
            node.subscribe(kind, sites=["+"] if "+" in others else [launch.site.name, *others])
        node.subscribe("request")
        fusion = Fusion(node)
        for deliveries in node.turns():
            for delivery in deliveries:
                fusion.take(delivery)
            fusion.tend()
        fusion.save()
