"""Fields of any number of bits, most significant bit first."""

_LONGEST_PREFIX = 40  # no field is near 2⁴⁰


class BitWriter:
    def __init__(self) -> None:
        self._bits = self._count = 0

    def fixed(self, value: int, width: int) -> None:
        self._bits = self._bits << width | value
        self._count += width

    def unsigned(self, value: int, order: int) -> None:
        """An Exp-Golomb code: `value + 2^order`, after a zero for each bit beyond `order + 1`."""
        value += 1 << order
        self.fixed(value, 2 * value.bit_length() - order - 1)

    def signed(self, value: int, order: int) -> None:
        """0, −1, 1, −2… as the unsigned 0, 1, 2, 3…"""
        self.unsigned(2 * value if value >= 0 else -2 * value - 1, order)

    def padded(self) -> bytes:
        padding = -self._count % 8
        return (self._bits << padding).to_bytes((self._count + padding) // 8, "big")


class BitReader:
    """Raises EOFError where the data do not hold the field."""

    def __init__(self, data: bytes) -> None:
        self._bits, self._left = int.from_bytes(data, "big"), 8 * len(data)

    def fixed(self, width: int) -> int:
        if width > self._left:
            raise EOFError
        self._left -= width
        value = self._bits >> self._left
        self._bits -= value << self._left
        return value

    def unsigned(self, order: int) -> int:
        zeros = self._left - self._bits.bit_length()
        if zeros > _LONGEST_PREFIX:
            raise EOFError
        return self.fixed(2 * zeros + order + 1) - (1 << order)

    def signed(self, order: int) -> int:
        half, negative = divmod(self.unsigned(order), 2)
        return -half - 1 if negative else half

    def only_padding_is_left(self) -> bool:
        return self._left < 8 and not self._bits
