"""Find how large a .osm.pbf file is once unpacked, from the sizes that its blocks declare.

Each block is the length of a header in four bytes, that header, and a blob. Both are protocol buffers: the header
gives the blob's size in the file, and the blob gives its own size when unpacked.
"""

_LENGTH_BYTES = 4
# The numbers of those two fields.
_HEADER_DATA_SIZE = 3
_BLOB_RAW_SIZE = 2

# Protocol buffers' wire types: a whole number of varying length, and the bytes of the two that have a fixed length.
_VARINT = 0
_FIXED_LENGTHS = {1: 8, 5: 4}
_LONGEST_VARINT = 10


def unpacked_size(data: bytes) -> int:
    """The bytes of all the blobs when unpacked, as far as any damage, which is left for osmium to report.

    The declared sizes can be trusted, since osmium refuses a blob that outgrows its own.
    """
    total = 0
    block_start = 0
    try:
        while block_start < len(data):
            header_start = block_start + _LENGTH_BYTES
            blob_start = header_start + int.from_bytes(data[block_start:header_start], "big")
            packed_size = _integer_fields(data, header_start, blob_start)[_HEADER_DATA_SIZE]
            blob_end = blob_start + packed_size
            raw_size = _integer_fields(data, blob_start, blob_end).get(_BLOB_RAW_SIZE, 0)
            total += max(raw_size, packed_size)
            block_start = blob_end
    except LookupError:
        pass
    return total


def _integer_fields(data: bytes, start: int, end: int) -> dict[int, int]:
    """The whole-number fields of the protocol buffer in `data[start:end]`, by their field numbers."""
    fields = {}
    position = start
    while position < end:
        key, position = _read_varint(data, position)
        field_number, wire_type = divmod(key, 8)
        if wire_type in _FIXED_LENGTHS:
            position += _FIXED_LENGTHS[wire_type]
        elif wire_type == _VARINT:
            fields[field_number], position = _read_varint(data, position)
        else:
            length, position = _read_varint(data, position)
            position += length
    return fields


def _read_varint(data: bytes, start: int) -> tuple[int, int]:
    """The number that begins at `start`, and the position after it. Raises LookupError if it does not end.

    Each byte holds seven bits, lowest first, and has its top bit set if another byte follows.
    """
    value = 0
    for count in range(_LONGEST_VARINT):
        byte = data[start + count]
        value |= (byte & 0x7F) << (7 * count)
        if byte < 0x80:
            return value, start + count + 1
    raise LookupError
