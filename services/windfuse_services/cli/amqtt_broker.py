"""The broker that pip installs, as a process: `python -m … PORT`."""

import asyncio
import logging
import sys

from amqtt.broker import Broker


async def _serve(port: int) -> None:
    settings = {
        "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await Broker(settings).start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    logging.disable(logging.ERROR)  # it logs every client's try at MQTT 5 as an error
    asyncio.run(_serve(int(sys.argv[1])))
