# The part of the kernel that writes out the text of a tree.

@cython.final
cdef class Lines(Buffer):
    """The text that `flatten` has written, as UTF-8."""

    cdef str dropped
    cdef Py_ssize_t size, characters, in_links, link_ended, line_start
    cdef bint in_word  # of a link
    cdef bint is_kept  # the last line

    def __cinit__(self, str dropped not None):
        self.dropped, self.link_ended = dropped, -1
        self.reserve(0)

    cdef inline int add(self, char space) except -1:
        (<char*>self.reserve(self.size + 1))[self.size] = space
        self.size += 1
        self.characters += 1
        self.in_word = False
        return 0

    cdef inline int end_line(self) except -1:
        if self.is_kept:
            self.add(b"\n")
            self.line_start, self.is_kept = self.size, False
        else:  # it holds only spaces, of one byte each
            self.characters -= self.size - self.line_start
            self.size = self.line_start
        return 0

    cdef int write(self, Slice text, bint in_link) except -1:
        cdef uint8_t* start = <uint8_t*>self.reserve(self.size + text.size) + self.size
        cdef uint8_t* out = start
        cdef const uint8_t* data = <const uint8_t*>text.data
        cdef size_t at = 0, size, characters = 0
        cdef uint32_t code
        cdef uint64_t block, blanks, marks = 0
        while at < text.size:
            if at + 8 <= text.size:  # eight bytes of ASCII at once
                memcpy(&block, data + at, 8)
                if not block & 0x80 * EACH_BYTE:
                    blanks = ~(block + 0x60 * EACH_BYTE) | (block + EACH_BYTE)
                    blanks = (blanks >> 7 & EACH_BYTE) * 0xFF
                    block = block & ~blanks | 32 * EACH_BYTE & blanks
                    marks |= block ^ 32 * EACH_BYTE
                    memcpy(out, &block, 8)
                    at, out, characters = at + 8, out + 8, characters + 8
                    continue
            code, size = data[at], 1
            if code < 128:
                out[0] = 32 if code < 32 or code == 127 else code
                marks |= out[0] ^ 32
                out += 1
            else:
                size = min(<size_t>2 + (code >= 0xE0) + (code >= 0xF0), text.size - at)
                code &= 0x7F >> size
                for following in range(at + 1, at + size):
                    code = code << 6 | data[following] & 0x3F
                if code == 0xA0:
                    out[0] = 32
                    out += 1
                elif <Py_UCS4>code in self.dropped:
                    characters -= 1
                else:
                    memcpy(out, data + at, size)
                    out += size
                    marks = 1
            at += size
            characters += 1
        self.is_kept |= marks != 0
        self.size += out - start
        self.characters += characters
        while in_link and start < out:  # each word counts with one space
            if start[0] != 32 and start[0] & 0xC0 != 0x80:
                self.in_links += 1 if self.in_word else 2
            self.in_word = start[0] != 32
            start += 1
        return 0
