"""Gateways, and the delivery of what services publish."""

from typing import Literal

from pydantic import Field

from windfuse.site.table import Positive, Table, TopicName


class Gateway(Table):
    name: TopicName
    """Its service is `gateway.NAME`, and its stream has this name unless the data give one."""
    kind: str
    """The stream that it feeds, such as `angles` or `airdata`."""
    format: str = "csv"
    """How the instrument writes."""
    url: str = Field(pattern=r"^(file|serial|tcp|udp|stdin):")
    """`file:PATH`, `serial:PORT?baud=N`, `tcp://HOST:PORT`, `udp://HOST:PORT` or `stdin:`."""
    sources: tuple[TopicName | Literal["+"], ...] = ()
    """For the broker's access list: the names that its data give, or `+` for any."""


class Delivery(Table):
    outbox_s: Positive = 86_400.0
    """How long a publisher keeps what it sent, for consumers that missed it."""
    outbox_mb: Positive = 256.0
    """The most that one publisher keeps."""
    wait_s: Positive = 60.0
    """How long a consumer waits for a missing message that a publisher says it has."""
    max_sources: int = Field(default=2000, gt=0)
    """The most topics that one service follows at once; more are rejected."""
