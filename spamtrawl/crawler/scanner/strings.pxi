# The part of the kernel that reads strings, and knows nothing of trees.

ctypedef fused Unit:  # of a string, by its kind
    uint8_t
    uint16_t
    uint32_t

cdef enum:
    RUN = 64  # units, in a loop that the compiler turns into vector instructions


cdef inline str string_of(uint32_t* characters, Py_ssize_t size):
    return PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, characters, size)


def is_utf8(bytes text not None):
    cdef const uint8_t* data = text
    cdef size_t at = 0, size = len(text), length, following
    cdef uint64_t[4] block
    cdef uint32_t code
    while at < size:
        if at + sizeof(block) <= size:
            memcpy(block, data + at, sizeof(block))
            if not (block[0] | block[1] | block[2] | block[3]) & 0x80 * EACH_BYTE:
                at += sizeof(block)
                continue
        while at < size and data[at] < 0x80:
            at += 1
        while at < size and data[at] >= 0x80:
            code = data[at]
            length = 2 + (code >= 0xE0) + (code >= 0xF0)
            if not 0xC2 <= code <= 0xF4 or at + length > size:
                return False
            code &= 0x7F >> length
            for following in range(at + 1, at + length):
                if data[following] & 0xC0 != 0x80:
                    return False
                code = code << 6 | data[following] & 0x3F
            if length == 3 and (code < 0x800 or 0xD800 <= code <= 0xDFFF):
                return False
            if length == 4 and not 0x10000 <= code <= 0x10FFFF:
                return False
            at += length
    return True


def find_in(text, needle, Py_ssize_t start=0):
    return search(text, needle, start, PY_SSIZE_T_MAX, False)


def count_in(text, needle, Py_ssize_t start=0, Py_ssize_t end=PY_SSIZE_T_MAX):
    return search(text, needle, start, end, True)


cdef object search(text, needle, Py_ssize_t start, Py_ssize_t end, bint counts):
    cdef Slice key = Slice(NULL, 0)
    cdef void* data = NULL
    cdef int width = 1
    if type(text) is bytes and type(needle) is bytes:
        data, key = <char*>text, Slice(needle, len(needle))
    elif type(text) is str and type(needle) is str and PyUnicode_KIND(needle) == 1:
        data, width = PyUnicode_DATA(text), PyUnicode_KIND(text)
        key = Slice(<const char*>PyUnicode_DATA(needle), len(needle))
    # With a long needle, a text could be made to take quadratic time.
    if not 0 < key.size <= 4 * RUN or start < 0 or end < 0:
        return text.count(needle, start, end) if counts else text.find(needle, start, end)
    end = min(end, len(text))
    if width == 1:
        return search_in(<uint8_t*>data, min(start, end), end, key, counts)
    if width == 2:
        return search_in(<uint16_t*>data, min(start, end), end, key, counts)
    return search_in(<uint32_t*>data, min(start, end), end, key, counts)


cdef Py_ssize_t search_in(
    Unit* data, Py_ssize_t at, Py_ssize_t end, Slice needle, bint counts
) noexcept:
    cdef const uint8_t* key = <const uint8_t*>needle.data
    cdef Py_ssize_t place, stop, same, found = 0, span = needle.size - 1
    if counts and not span:
        return count_unit(data, at, end, key[0])
    # Two of its characters rule out most places, unless they are spaces.
    cdef Py_ssize_t left = span > 0 and key[0] == 32, right = span - (span > 0 and key[span] == 32)
    cdef Unit first = key[left], last = key[right], hits
    end -= span
    while at < end:
        if at + RUN <= end:
            hits = 0
            for place in range(RUN):
                hits |= ((data + at + left)[place] == first) & ((data + at + right)[place] == last)
            if not hits:
                at += RUN
                continue
        stop = min(at + RUN, end)
        while at < stop:
            if (data[at + left] == first) & (data[at + right] == last):
                same = 0
                while same <= span and data[at + same] == key[same]:
                    same += 1
                if same > span:
                    if not counts:
                        return at
                    at, found = at + span, found + 1
            at += 1
    return found if counts else -1


cdef inline Py_ssize_t count_unit(
    Unit* data, Py_ssize_t at, Py_ssize_t end, uint8_t code
) noexcept:
    cdef Py_ssize_t place, found = 0
    cdef Unit hits
    while at + RUN <= end:
        hits = 0
        for place in range(RUN):
            hits += (data + at)[place] == code
        at, found = at + RUN, found + hits
    for place in range(at, end):
        found += data[place] == code
    return found


def split_lines(str text not None, Py_ssize_t min_characters=1):
    if PyUnicode_KIND(text) == 1:
        return lines_in(text, <uint8_t*>PyUnicode_DATA(text), max(min_characters, 1))
    if PyUnicode_KIND(text) == 2:
        return lines_in(text, <uint16_t*>PyUnicode_DATA(text), max(min_characters, 1))
    return lines_in(text, <uint32_t*>PyUnicode_DATA(text), max(min_characters, 1))


cdef list lines_in(str text, Unit* data, Py_ssize_t least):
    cdef Py_ssize_t at, end, start = 0, size = len(text)
    cdef list lines = []
    while least <= size - start:
        # Looking back from where a line would be long enough passes over the short ones.
        at = start + least
        while at > start and data[at - 1] != 10:
            at -= 1
        if at == start:
            end = search_in(data, start + least, size, Slice("\n", 1), False)
            end = size if end < 0 else end
            at = end + 1
            while start < end and Py_UNICODE_ISSPACE(data[start]):
                start += 1
            while start < end and Py_UNICODE_ISSPACE(data[end - 1]):
                end -= 1
            if end - start >= least:
                lines.append(PyUnicode_Substring(text, start, end))
        start = at
    return lines


def squeeze(str text not None):
    if PyUnicode_KIND(text) == 1:
        return squeeze_in(<uint8_t*>PyUnicode_DATA(text), len(text))
    if PyUnicode_KIND(text) == 2:
        return squeeze_in(<uint16_t*>PyUnicode_DATA(text), len(text))
    return squeeze_in(<uint32_t*>PyUnicode_DATA(text), len(text))


cdef str squeeze_in(Unit* data, Py_ssize_t size):
    cdef Buffer memory = Buffer()
    cdef Unit* kept = <Unit*>memory.reserve((size + 1) * sizeof(Unit))
    cdef Unit character, previous = 0
    cdef Py_ssize_t at = 0, used = 0
    while True:
        while at < size and (data[at] == 32 or Py_UNICODE_ISSPACE(data[at])):
            at += 1
        if at == size:
            return PyUnicode_FromKindAndData(sizeof(Unit), kept, max(used - 1, 0))
        while at < size and data[at] != 10:
            character = kept[used] = data[at]
            used += (character != 32) | (previous != 32)
            previous, at = character, at + 1
        while Py_UNICODE_ISSPACE(kept[used - 1]):
            used -= 1
        kept[used] = 10
        used += 1
