# The kernel's hash table of byte strings.

cdef uint64_t HASH_FACTOR = int.from_bytes(os.urandom(8)) | 1  # so no page can aim at one slot

cdef struct Entry:
    Slice key
    uint64_t hash
    Py_ssize_t value


cdef inline uint64_t mix(uint64_t hash, uint64_t more) noexcept:
    hash = (hash ^ more) * HASH_FACTOR
    return hash ^ hash >> 32


cdef inline uint64_t hash_of(Slice key) noexcept:
    cdef const uint8_t* data = <const uint8_t*>key.data
    cdef uint64_t hash = key.size * HASH_FACTOR, block = 0
    cdef uint32_t first, last
    cdef size_t at = 0
    if key.size > 8:
        while at + 8 < key.size:
            memcpy(&block, data + at, 8)
            hash, at = mix(hash, block), at + 8
        memcpy(&block, data + key.size - 8, 8)
    elif key.size >= 4:
        memcpy(&first, data, 4)
        memcpy(&last, data + key.size - 4, 4)
        block = <uint64_t>first << 32 | last
    elif key.size:
        block = data[0] << 16 | data[key.size >> 1] << 8 | data[key.size - 1]
    return mix(hash, block) * HASH_FACTOR


@cython.final
cdef class Table:
    """Its entries stay in the order in which they came. Its owner keeps their keys alive."""

    cdef Buffer entry_memory, slot_memory
    cdef Entry* entries
    cdef uint32_t* slots  # one more than the place of an entry, or zero
    cdef uint32_t size
    cdef int bits

    def __cinit__(self, size_t expected):
        self.entry_memory, self.slot_memory, self.bits = Buffer(), Buffer(), 4
        while self.bits < 14 and 2 * expected >> self.bits:
            self.bits += 1
        self.spread()

    cdef int spread(self) except -1:
        cdef size_t slots = <size_t>1 << self.bits
        self.entries = <Entry*>self.entry_memory.reserve(slots // 2 * sizeof(Entry))
        self.slots = <uint32_t*>memset(self.slot_memory.reserve(slots * 4), 0, slots * 4)
        for number in range(self.size):
            self.slot(self.entries[number].key, self.entries[number].hash)[0] = number + 1
        return 0

    cdef inline uint32_t* slot(self, Slice key, uint64_t hash) noexcept:
        """The key's slot, or the empty one where it belongs."""
        cdef size_t at = hash >> (64 - self.bits)
        while self.slots[at]:
            other = &self.entries[self.slots[at] - 1]
            if other.hash == hash and other.key.size == key.size:
                # No two keys of one size up to eight bytes have the same hash.
                if key.size <= 8 or not memcmp(other.key.data, key.data, key.size):
                    break
            at = (at + 1) & ((<size_t>1 << self.bits) - 1)
        return &self.slots[at]

    cdef inline Py_ssize_t get(self, Slice key, uint64_t hash) noexcept:
        cdef uint32_t number = self.slot(key, hash)[0]
        return self.entries[number - 1].value if number else 0

    cdef inline Entry* add(self, Slice key) except NULL:
        """The key's entry. A new one has the value zero."""
        if self.size >> (self.bits - 1):
            self.bits += 1
            self.spread()
        hash = hash_of(key)
        slot = self.slot(key, hash)
        if not slot[0]:
            self.entries[self.size] = Entry(key, hash, 0)
            self.size += 1
            slot[0] = self.size
        return &self.entries[slot[0] - 1]
