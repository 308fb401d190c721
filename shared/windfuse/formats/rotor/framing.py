"""The length of a MAVLink frame, from its header."""

STAMP_B = 8  # before each frame of a .tlog: big-endian microseconds since 1970
VERSION_1, VERSION_2 = 0xFE, 0xFD


def frame_length(data: bytes, at: int) -> int:
    """0 where no frame begins."""
    if at + 3 > len(data):
        return 0
    if data[at] == VERSION_1:
        return data[at + 1] + 8
    if data[at] == VERSION_2 and data[at + 2] <= 1:  # the one known flag: a signature follows
        return data[at + 1] + 12 + 13 * data[at + 2]
    return 0


def message_id(frame: bytes) -> int:
    return frame[5] if frame[0] == VERSION_1 else int.from_bytes(frame[7:10], "little")
