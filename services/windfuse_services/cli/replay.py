"""`windfuse replay`: publish recordings to a broker."""

import os
from typing import Annotated

from typer import Option

from windfuse.errors import InputError
from windfuse_services.cli import options


def replay(
    files: options.Files,
    broker: options.BrokerUrl,
    site: options.SiteFile = None,
    speed: Annotated[str, Option(metavar="X|max", help="Times real time.")] = "1",
    kind: options.Kind = None,
    overrides: options.Overrides = None,
) -> None:
    """Publish recordings to a broker, as their gateway would."""
    from windfuse.bus.broker import Broker
    from windfuse.bus.node import Node
    from windfuse.pipeline.inputs import merged, open_inputs
    from windfuse.site import load_site
    from windfuse_services import replay as service

    try:
        factor = float("inf" if speed == "max" else speed)
    except ValueError:
        factor = 0.0
    if not factor > 0:
        raise InputError("write a number above 0, or max", f"--speed {speed}")
    settings = load_site(site, overrides or ())
    inputs = open_inputs(files, settings, kind)
    with Node(f"replay.{os.getpid()}", settings, Broker.parse(broker), None) as node:
        rows = service.replay(node, merged(inputs), factor)
    print(f"Published {rows} samples.")
    for file in inputs:
        if file.context.mistakes:
            raise file.context.mistakes[0]
