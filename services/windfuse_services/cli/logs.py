"""The log of a long-running command, on standard error."""

import logging


def start_logging(service: str) -> None:
    logging.basicConfig(
        level=logging.INFO, format=f"%(asctime)s {service} %(levelname)s %(message)s"
    )
