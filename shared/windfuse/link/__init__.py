"""The telemetry link: send only when the ground would otherwise be out of bound.

The balloon's side, `Encoder` and all that it imports, needs only the standard library.
docs/link.md specifies the frame.
"""

from windfuse.link.encoder import Encoder, Sample, Sent, Settings

__all__ = ["Encoder", "Sample", "Sent", "Settings"]
