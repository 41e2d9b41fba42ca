# The part of the kernel that searches text. `searches.py` is its reference.

cdef enum:
    KEYS = 4  # a phrase is filed under its first 12, 8, 4 or 1 bytes after the opening space
    KEY_BYTES = 12
    STRETCH = 512  # bytes, whose words are listed at once


cdef inline Py_ssize_t key_size(int key) noexcept:
    return KEY_BYTES - 4 * key or 1


cdef inline uint64_t hash_key(const char* data, int key) noexcept:
    cdef uint64_t low = <uint8_t>data[0]
    cdef uint32_t high = 0
    # Copies of a fixed size are plain loads.
    if key < 2:
        memcpy(&low, data, 8)
    if key == 0:
        memcpy(&high, data + 8, 4)
    elif key == 2:
        memcpy(&high, data, 4)
    return (low * HASH_FACTOR + high + key) * <uint64_t>0x9E3779B97F4A7C15ULL


@cython.final
cdef class PhraseFinder:
    """A table of bits, small enough to stay in the cache, rules out most words."""

    cdef tuple kept
    cdef Buffer memory
    cdef Needle* phrases
    cdef int* firsts  # one more than the place of a phrase, for each 32 bits of `marks`
    cdef uint32_t* marks
    cdef int shift

    def __cinit__(self, phrases):
        cdef bytes phrase
        cdef int at, key, bits = 4
        self.kept, self.memory = tuple(phrases), Buffer()
        while 2 * len(self.kept) >> bits:
            bits += 1
        self.shift = 64 - 5 - bits
        cdef size_t slots = <size_t>1 << bits
        cdef size_t size = len(self.kept) * sizeof(Needle) + slots * 2 * sizeof(int)
        self.phrases = <Needle*>memset(self.memory.reserve(size), 0, size)
        self.firsts = <int*>(self.phrases + len(self.kept))
        self.marks = <uint32_t*>(self.firsts + slots)
        for at, phrase in enumerate(self.kept):
            if len(phrase) < 2 or phrase[0] != 32 or phrase[1] == 32:
                raise ValueError("a phrase starts with one space and a word")
            text = Slice(<const char*>phrase + 1, len(phrase) - 1)
            key = 0
            while key_size(key) > <Py_ssize_t>text.size:
                key += 1
            mark = hash_key(text.data, key) >> self.shift
            self.marks[mark >> 5] |= 1u << (mark & 31)
            self.phrases[at] = Needle(text, self.firsts[mark >> 5])
            self.firsts[mark >> 5] = at + 1

    cdef inline uint32_t is_marked(self, const char* data, int key) noexcept:
        mark = hash_key(data, key) >> self.shift
        return self.marks[mark >> 5] >> (mark & 31) & 1

    cdef int longest(self, const char* data, Py_ssize_t size) noexcept:
        """One more than the place of the longest phrase that starts here, or zero."""
        cdef int key, place, best = 0
        cdef size_t most = 0
        for key in range(KEYS):
            if key_size(key) > size or not self.is_marked(data, key):
                continue
            place = self.firsts[hash_key(data, key) >> self.shift >> 5]
            while place:
                own = self.phrases[place - 1].text
                if most < own.size <= <size_t>size and not memcmp(own.data, data, own.size):
                    most, best = own.size, place
                place = self.phrases[place - 1].next
        return best

    def find(self, bytes text not None):
        cdef const char* data = text
        cdef Py_ssize_t at, first = 1, free = 1, size = len(text)
        cdef Py_ssize_t[STRETCH] starts
        cdef int key, word, words
        cdef uint32_t marked
        found = []
        while first < size:
            words = 0
            for at in range(first, min(first + STRETCH, size)):  # with no branch to mispredict
                starts[words] = at
                words += (data[at - 1] == 32) & (data[at] != 32)
            first += STRETCH
            for word in range(words):
                at = starts[word]
                if size - at >= KEY_BYTES:
                    marked = 0
                    for key in range(KEYS):
                        marked |= self.is_marked(data + at, key)
                    if not marked:
                        continue
                if at >= free and (place := self.longest(data + at, size - at)):
                    found.append(place - 1)
                    free = at + self.phrases[place - 1].text.size + 1
        return found


cdef inline uint32_t ascii_at(int width, void* data, Py_ssize_t at, Py_ssize_t size) noexcept:
    """128 for any other character, and outside the text."""
    return min(<uint32_t>PyUnicode_READ(width, data, at), 128u) if 0 <= at < size else 128


@cython.final
cdef class RuleFinder:
    cdef object match
    cdef list kept
    cdef Slice[32] names
    # For each character, a bit for each clue that allows it before the colon, first and second in
    # the value. The last entry is for what is not ASCII, which may be a letter's other case.
    cdef uint32_t[129] lasts, firsts, seconds

    def __cinit__(self, pattern, clues):
        cdef bytes name, firsts, barred
        cdef uint32_t bit
        self.match, self.kept = pattern.match, []
        for name, firsts, barred in clues:
            if len(self.kept) == 32:
                raise ValueError("there may be 32 clues at most")
            self.names[len(self.kept)] = Slice(name, len(name))
            bit = 1u << len(self.kept)
            self.kept.append(name)
            for code in range(129):
                if code == 128 or not name or lower(code) == name[len(name) - 1]:
                    self.lasts[code] |= bit
                if code == 128 or lower(code) in firsts:
                    self.firsts[code] |= bit
                if code == 128 or lower(code) not in barred:
                    self.seconds[code] |= bit

    cdef inline bint has_clue(
        self, int width, void* data, Py_ssize_t colon, Py_ssize_t size
    ) noexcept:
        cdef Py_ssize_t at = colon + 1, left, number = 0
        while at < size and Py_UNICODE_ISSPACE(PyUnicode_READ(width, data, at)):
            at += 1
        cdef uint32_t clues = self.lasts[ascii_at(width, data, colon - 1, size)]
        clues &= self.firsts[ascii_at(width, data, at, size)]
        clues &= self.seconds[ascii_at(width, data, at + 1, size)]
        while clues:
            if clues & 1:
                name = self.names[number]
                left, at = name.size, colon - 1
                while left and lower(ascii_at(width, data, at, size)) in (128, name.data[left - 1]):
                    left, at = left - 1, at - 1
                if not left:
                    return True
            clues, number = clues >> 1, number + 1
        return False

    def find(self, str css not None):
        if PyUnicode_KIND(css) == 1:
            return rules_in(self, css, <uint8_t*>PyUnicode_DATA(css))
        if PyUnicode_KIND(css) == 2:
            return rules_in(self, css, <uint16_t*>PyUnicode_DATA(css))
        return rules_in(self, css, <uint32_t*>PyUnicode_DATA(css))


cdef list rules_in(RuleFinder finder, str css, Unit* data):
    cdef Py_ssize_t at, colon, start, opening, size = len(css)
    cdef Py_ssize_t first = 0, end = -1, counted = 0, depth = 0
    cdef Py_ssize_t[STRETCH] colons
    cdef int found, number
    cdef list rules = []
    while first < size:
        found = 0
        for at in range(first, min(first + STRETCH, size)):  # with no branch to mispredict
            colons[found] = at
            found += data[at] == 58
        first += STRETCH
        for number in range(found):
            colon = colons[number]
            if colon < end or not finder.has_clue(sizeof(Unit), data, colon, size):
                continue
            if finder.match(css, colon) is None:
                continue
            if (end := search_in(data, colon, size, Slice("}", 1), False)) < 0:
                return rules
            start, opening = colon, -1
            while start and data[start - 1] != 125:
                start -= 1
                if opening < 0 and data[start] == 123:
                    opening = start
            if opening >= 0:
                depth += count_unit(data, counted, opening, 123)
                depth -= count_unit(data, counted, opening, 125)
                counted = opening
                rules.append((start, opening, end, depth))
    return rules


def shingles(bytes text not None, Py_ssize_t size, bytes lasts not None, bytes befores not None):
    cdef const uint8_t* data = text
    cdef uint8_t[256] is_last, is_before
    cdef Py_ssize_t at
    if size < 0:
        raise ValueError("a size may not be negative")
    memset(is_last, 0, 256)
    memset(is_before, not befores, 256)
    for at in range(len(lasts)):
        is_last[<uint8_t>lasts[at]] = True
    for at in range(len(befores)):
        is_before[<uint8_t>befores[at]] = True
    found = []
    for at in range(1 if befores else 0, len(text) - size):
        if is_last[data[at]] & is_before[data[at - (at > 0)]]:
            found.append(PyBytes_FromStringAndSize(<const char*>data + at + 1, size))
    return found


cdef Py_ssize_t copy_words(
    uint32_t* out, int width, void* data, Py_ssize_t start, Py_ssize_t end, Py_ssize_t words
) noexcept:
    """Writes so many words at most, with a space between each two, and gives the length."""
    cdef Py_ssize_t at, used = 0
    cdef bint in_word = False
    for at in range(start, end):
        character = PyUnicode_READ(width, data, at)
        if Py_UNICODE_ISSPACE(character):
            in_word = False
            continue
        if not in_word:
            if not words:
                break
            if used:
                out[used] = 32
                used += 1
            in_word, words = True, words - 1
        out[used] = character
        used += 1
    return used


def excerpts(str text not None, spans, Py_ssize_t limit, Py_ssize_t reach, Py_ssize_t words):
    cdef int width = PyUnicode_KIND(text)
    cdef void* data = PyUnicode_DATA(text)
    cdef Py_ssize_t start, end, first, last, seen, left, right, size = len(text)
    cdef bint in_word, is_space, is_apart
    if limit < 0 or reach < 0 or words < 1:
        raise ValueError("a limit is too small")
    limit, reach = min(limit, size), min(reach, size)
    cdef Buffer memory = Buffer()
    cdef uint32_t* out = <uint32_t*>memory.reserve((limit + 2 * reach + 2) * sizeof(uint32_t))
    cdef uint32_t* after = out + reach + 2  # with room for a space on each side of the span
    found = []
    for start, end in spans:
        if not 0 <= start <= end:
            raise IndexError("no such span")
        start, end = min(start, size), min(end, size)
        own = string_of(out, copy_words(out, width, data, start, min(end, start + limit), size))
        first, seen, in_word = start, 0, False
        while first > max(start - reach, 0) and PyUnicode_READ(width, data, first - 1) != 10:
            is_space = Py_UNICODE_ISSPACE(PyUnicode_READ(width, data, first - 1))
            seen += in_word and is_space
            if seen == words:
                break
            first, in_word = first - 1, not is_space
        last = end
        while last < min(end + reach, size) and PyUnicode_READ(width, data, last) != 10:
            last += 1
        left = copy_words(out, width, data, first, start, words)
        right = copy_words(after, width, data, end, last, words)
        if not left and not right:
            found.append(("", own, ""))
            continue
        out[left] = out[reach + 1] = 32
        left += is_beside_space(width, data, start, size)
        is_apart = is_beside_space(width, data, end, size)
        found.append((string_of(out, left), own, string_of(after - is_apart, right + is_apart)))
    return found


cdef inline bint is_beside_space(int width, void* data, Py_ssize_t at, Py_ssize_t size) noexcept:
    if at and PyUnicode_READ(width, data, at - 1) == 32:
        return True
    return at < size and PyUnicode_READ(width, data, at) == 32
