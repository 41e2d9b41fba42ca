# The part of the kernel that splits and counts words. `words.py` is its reference.

cdef enum:
    SEPARATOR = 1  # the kinds of character
    ALONE = 2
    DECLINED = 3
    KIND_SHIFT = 24
    LONGEST_NAME_WORD = 32


@cython.final
cdef class WordSplitter:
    cdef object classify
    cdef uint32_t* table  # each code point's kind and replacement, once it has been met

    def __cinit__(self, classify):
        self.classify = classify
        self.table = <uint32_t*>PyMem_Calloc(0x110000, sizeof(uint32_t))
        if not self.table:
            raise MemoryError

    def __dealloc__(self):
        PyMem_Free(self.table)

    cdef uint32_t learn(self, Py_UCS4 character) except 0:
        kind, replacement = self.classify(chr(character))
        if not 0 < kind < 256 or (kind == SEPARATOR) != (replacement == " "):
            raise ValueError("a kind is a number from 1 to 255, and only a separator is a space")
        self.table[<uint32_t>character] = kind << KIND_SHIFT | ord(replacement)
        return self.table[<uint32_t>character]

    def spaced(self, str text not None, Py_ssize_t start):
        """The words from `start` on, as `Words` takes them, and where in the text they end.

        That is before the first run of letters which holds a declined one.
        """
        if not 0 <= start <= len(text):
            raise IndexError("no such place")
        if PyUnicode_KIND(text) == 1:
            return spaced_in(self, <uint8_t*>PyUnicode_DATA(text), start, len(text))
        if PyUnicode_KIND(text) == 2:
            return spaced_in(self, <uint16_t*>PyUnicode_DATA(text), start, len(text))
        return spaced_in(self, <uint32_t*>PyUnicode_DATA(text), start, len(text))


cdef tuple spaced_in(WordSplitter splitter, Unit* data, Py_ssize_t start, Py_ssize_t size):
    cdef Buffer memory = Buffer()
    cdef uint8_t* first = <uint8_t*>memory.reserve(6 * (size - start) + 3)
    cdef uint8_t* out = first + 1
    cdef uint32_t* table = splitter.table
    cdef uint32_t entry, code, kind, previous = SEPARATOR
    cdef Py_ssize_t at
    first[0] = 32
    for at in range(start, size):  # with few branches, since words end unforeseeably
        entry = table[data[at]] or splitter.learn(data[at])
        kind, code = entry >> KIND_SHIFT, entry & 0xFFFFFF
        if kind == DECLINED:
            break
        out[0] = out[1] = 32
        out += 2 * ((previous != SEPARATOR) & ((kind != previous) | (kind == ALONE)))
        if code < 0x80:
            out[0] = code
            out += kind != SEPARATOR
        else:
            out = write_utf8(out, code)
        previous = kind
    else:
        out[0] = 32
        out += 2 * (previous != SEPARATOR)
        return PyBytes_FromStringAndSize(<char*>first, out - first - 1), size
    while at > start and table[data[at - 1]] >> KIND_SHIFT != SEPARATOR:
        at -= 1
    return spaced_in(splitter, data, start, at)


cdef inline uint8_t* write_utf8(uint8_t* out, uint32_t code) noexcept:
    cdef int at, following = 1 + (code >= 0x800) + (code >= 0x10000)
    out[0] = 0xFF80u >> following | code >> 6 * following
    for at in range(1, following + 1):
        out[at] = 0x80 | code >> 6 * (following - at) & 0x3F
    return out + following + 1


@cython.final
cdef class Words:
    cdef readonly bytes data
    cdef Py_ssize_t total
    cdef Table counted  # once it is needed

    def __cinit__(self, bytes data not None):
        self.data = data
        self.total = count_unit(<uint8_t*><char*>data, 0, len(data), 32) // 2

    def __len__(self):
        return self.total

    cdef Table counts(self):
        if self.counted is not None:
            return self.counted
        cdef Table table = Table(self.total)
        cdef const char* data = self.data
        cdef Py_ssize_t at, start = 0, first = 0, size = len(self.data)
        cdef Py_ssize_t[STRETCH] ends
        cdef int word, words
        while first < size - 1:
            words = 0
            for at in range(first + 1, min(first + 1 + STRETCH, size)):
                ends[words] = at
                words += (data[at - 1] != 32) & (data[at] == 32)
            first += STRETCH
            for word in range(words):
                start = min(start + 1, ends[word])
                table.add(Slice(data + start, ends[word] - start)).value += 1
                start = ends[word] + 1
        self.counted = table
        return table

    def count(self, str word not None):
        cdef Slice key = utf8_of(word)
        return self.counts().get(key, hash_of(key))

    def distinct(self):
        return self.counts().size

    def characters(self):
        return characters_in(Slice(self.data, len(self.data))) - 2 * self.total

    def among(self, Words others not None):
        cdef Table own = self.counts(), theirs = others.counts()
        cdef Py_ssize_t words = 0, characters = 0
        for entry in own.entries[:own.size]:
            if theirs.get(entry.key, entry.hash):
                words += entry.value
                characters += entry.value * characters_in(entry.key)
        return words, characters

    def frequent(self, Py_ssize_t floor, Words skipped not None):
        cdef Table own = self.counts(), theirs = skipped.counts()
        found = []
        for entry in own.entries[:own.size]:
            if entry.value > floor and not theirs.get(entry.key, entry.hash):
                found.append((decode(entry.key), entry.value))
        return found

    def every(self, Py_ssize_t step=1):
        cdef const char* data = self.data
        cdef const char* end
        cdef Py_ssize_t at = 1, left = 0, size = len(self.data)
        if step < 1:
            raise ValueError("a step is at least 1")
        found = []
        while at < size and (end := <const char*>memchr(data + at, 32, size - at)):
            if not left:
                found.append(decode(Slice(data + at, end - data - at)))
                left = step
            at, left = end - data + 2, left - 1
        return found


cdef inline Py_ssize_t characters_in(Slice text) noexcept:
    cdef size_t at, characters = 0
    for at in range(text.size):
        characters += text.data[at] & 0xC0 != 0x80
    return characters


@cython.final
cdef class NameFinder:
    cdef tuple kept
    cdef Table marks
    cdef Py_ssize_t limit

    def __cinit__(self, marks, Py_ssize_t limit):
        cdef bytes word
        self.kept, self.marks, self.limit = tuple(marks), Table(2 * len(marks)), limit
        for word in self.kept:
            if len(word) > LONGEST_NAME_WORD:
                raise ValueError("a word is too long")
            self.marks.add(Slice(word, len(word))).value = marks[word]

    def find(self, values, Py_ssize_t wanted):
        cdef char[LONGEST_NAME_WORD] word
        cdef Py_ssize_t place, at, start, size, letters, marks
        cdef uint32_t code, previous
        cdef str value
        cdef Slice key
        found = []
        for place, value in enumerate(values):
            if value is None:
                continue
            width, data, size = PyUnicode_KIND(value), PyUnicode_DATA(value), len(value)
            size, start, letters, marks, previous = min(size, self.limit), 0, 0, 0, 0
            for at in range(size + 1):
                code = PyUnicode_READ(width, data, at) if at < size else 32
                is_letter = (code | 32) - 97u < 26
                if letters and (not is_letter or code < 97 <= previous):
                    if letters <= LONGEST_NAME_WORD:
                        key = Slice(&word[0], letters)
                        marks |= self.marks.get(key, hash_of(key))
                    letters = 0
                if is_letter:
                    word[letters % LONGEST_NAME_WORD] = code | 32
                    letters += 1
                elif Py_UNICODE_ISSPACE(code):
                    if marks & wanted:
                        found.append((place, PyUnicode_Substring(value, start, at), marks))
                    start, marks = at + 1, 0
                previous = code
        return found
