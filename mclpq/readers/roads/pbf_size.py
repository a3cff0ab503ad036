"""How large a .osm.pbf file is once unpacked, from the sizes that its blocks declare."""

_RAW_SIZE, _DATA_SIZE = 2, 3


def unpacked_size(data: bytes) -> int:
    """The sum up to any damage, which osmium reports. It also refuses a block that outgrows its declared size."""
    at = total = 0
    try:
        while at < len(data):
            start = at + 4 + int.from_bytes(data[at : at + 4], "big")
            at = start + _numbers(data, at + 4, start)[_DATA_SIZE]
            total += max(_numbers(data, start, at).get(_RAW_SIZE, 0), at - start)
    except LookupError:
        pass
    return total


def _numbers(data: bytes, at: int, end: int) -> dict[int, int]:
    """The whole-number fields of a protocol buffer."""
    found = {}
    while at < end:
        key, at = _varint(data, at)
        if key & 7 in (1, 5):
            at += 8 if key & 7 == 1 else 4
            continue
        value, at = _varint(data, at)
        if key & 7 == 0:
            found[key >> 3] = value
        else:
            at += value
    return found


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for step in range(10):
        value |= (data[at + step] & 127) << 7 * step
        if data[at + step] < 128:
            return value, at + step + 1
    raise LookupError
