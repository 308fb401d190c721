from pathlib import Path
from typing import Any

from windfuse.messages.block import Block
from windfuse.pipeline.refly import Reflight


def write_report(path: Path, reflight: Reflight, winds: Block, summary: dict[str, Any]) -> None:
    path.write_text(f"<!doctype html><title>windfuse</title><p>{len(summary['sources'])} sources")
