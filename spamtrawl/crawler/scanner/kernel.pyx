# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False, infer_types=True
"""The compiled scanner. `plain.py` says what each function gives, and is the reference.

The tree is reached only through functions that selectolax's extension exports, so no struct layout
is assumed. Every number that comes from Python is checked before it is used as an index.
"""

cimport cython
from cpython cimport array
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from cpython.pyport cimport PY_SSIZE_T_MAX
from cpython.unicode cimport (
    PyUnicode_4BYTE_KIND,
    PyUnicode_AsUTF8AndSize,
    PyUnicode_DATA,
    PyUnicode_DecodeUTF8,
    PyUnicode_FromKindAndData,
    PyUnicode_KIND,
    PyUnicode_New,
    PyUnicode_READ,
    PyUnicode_Substring,
    Py_UNICODE_ISSPACE,
)
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.string cimport memchr, memcmp, memcpy, memset
from posix.dlfcn cimport RTLD_NOW, dlopen, dlsym

import array
import os

from selectolax import lexbor

cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__  /* Spare room would hide an overrun. */
    #define with_room(size) (size)
    #else  /* An ordinary page outgrows a buffer once. */
    #define with_room(size) (2 * (size) + ((size) < 2048 ? 2048 : 262144))
    #endif
    #define EACH_BYTE 0x0101010101010101ULL
    """
    size_t with_room(size_t size)
    const uint64_t EACH_BYTE
    bint PyUnicode_IS_ASCII(object text)

ctypedef void* (*Step)(void*) noexcept nogil
ctypedef uintptr_t (*TagOf)(void*) noexcept nogil
ctypedef int (*TypeOf)(void*) noexcept nogil
ctypedef const char* (*Read)(void*, size_t*) noexcept nogil

cdef enum:
    ELEMENT_NODE = 1  # as the DOM Standard numbers them
    TEXT_NODE = 3
    BLOCK = 1  # the roles
    SKIPPED = 2
    LINK = 4
    MEASURED = 8
    NAME_SLOTS = 64

cdef void* library = dlopen(os.fsencode(lexbor.__file__), RTLD_NOW)  # it is loaded already


cdef void* accessor(str name) except NULL:
    cdef void* found = dlsym(library, name.encode()) if library else NULL
    if not found:
        raise ImportError(f"selectolax does not export {name}")
    return found


cdef Step first_child = <Step>accessor("lxb_dom_node_first_child_noi")
cdef Step next_sibling = <Step>accessor("lxb_dom_node_next_noi")
cdef Step first_attribute = <Step>accessor("lxb_dom_element_first_attribute_noi")
cdef Step next_attribute = <Step>accessor("lxb_dom_element_next_attribute_noi")
cdef TagOf tag_of = <TagOf>accessor("lxb_dom_node_tag_id_noi")
cdef TypeOf type_of = <TypeOf>accessor("lxb_dom_node_type_noi")
cdef Read element_name = <Read>accessor("lxb_dom_element_qualified_name")
cdef Read attribute_name = <Read>accessor("lxb_dom_attr_qualified_name")
cdef Read attribute_value = <Read>accessor("lxb_dom_attr_value_noi")
cdef Read text_content = <Read>accessor("lxb_dom_node_text_content")  # a copy that the tree owns

cdef struct Slice:
    const char* data
    size_t size

cdef struct Attribute:
    Slice name
    Slice value

cdef struct Owner:  # apart from its attribute, so that a search for a name reads little memory
    uint32_t digest
    int node

cdef struct Node:
    void* address
    Slice text  # read when first needed
    int type, tag, parent, end, attributes, attributes_end

cdef struct Needle:
    Slice text
    int next  # one more than the place of the next needle with the same first byte

cdef struct Opened:
    int node
    Py_ssize_t start


cdef class Buffer:
    """Memory that grows, and is freed with its owner whatever is raised."""

    cdef char* data
    cdef size_t capacity

    cdef inline void* reserve(self, size_t size) except NULL:
        if size > self.capacity or not self.data:
            grown = <char*>PyMem_Realloc(self.data, with_room(size))
            if not grown:
                raise MemoryError
            self.data, self.capacity = grown, with_room(size)
        return self.data

    def __dealloc__(self):
        PyMem_Free(self.data)


cdef inline Slice read(Read function, void* owner) noexcept:
    cdef Slice found
    found.size = 0
    found.data = function(owner, &found.size)
    return found if found.data else Slice("", 0)


cdef inline str decode(Slice text):
    return PyUnicode_DecodeUTF8(text.data, text.size, "replace")


cdef inline uint32_t digest_of(Slice name) noexcept:
    return <uint32_t>name.size << 8 | <uint8_t>name.data[0] if name.size else 0


cdef inline bint is_space(uint8_t byte) noexcept:
    return byte == 32 or 9 <= byte <= 13


cdef inline uint8_t lower(uint8_t byte) noexcept:
    return byte | 32 if 65 <= byte <= 90 else byte


@cython.final
cdef class Needles(Buffer):
    """Byte strings to look for. A pair of bytes rules out as many places as a needle is long."""

    cdef tuple kept
    cdef size_t stride
    cdef int[256] firsts  # one more than the place of a needle that starts with each byte
    cdef uint32_t[256] pairs  # for each byte, a bit for the low five of each that may follow it

    def __cinit__(self, tuple needles not None):
        cdef bytes needle
        cdef int at
        self.kept, self.stride = needles, 8
        table = <Needle*>self.reserve(len(needles) * sizeof(Needle))
        for at, needle in enumerate(needles):
            if not needle:
                raise ValueError("a needle may not be empty")
            table[at] = Needle(Slice(needle, len(needle)), self.firsts[<uint8_t>needle[0]])
            self.firsts[<uint8_t>needle[0]] = at + 1
            self.stride = max(min(self.stride, table[at].text.size - 1), <size_t>1)
        for at in range(len(needles)):
            text = table[at].text
            for place in range(self.stride):
                following = 1u << (text.data[place + 1] & 31) if text.size > 1 else ~0u
                self.pairs[<uint8_t>text.data[place]] |= following
        for at in range(65, 91):
            self.pairs[at] = self.pairs[at | 32]

    cdef inline bint are_in(self, Slice value, bint whole) noexcept:
        cdef const uint8_t* data = <const uint8_t*>value.data
        cdef size_t start, at = self.stride - 1
        while at < value.size:
            if self.pairs[data[at]] >> (data[at + (at + 1 < value.size)] & 31) & 1:
                for start in range(at + 1 - self.stride, at + 1):
                    if not (whole and start and not is_space(data[start - 1])):
                        if self.start(data + start, value.size - start, whole):
                            return True
            at += self.stride
        return False

    cdef inline bint start(self, const uint8_t* data, size_t size, bint whole) noexcept:
        cdef size_t same
        cdef int place = self.firsts[lower(data[0])]
        while place:
            needle = (<Needle*>self.data)[place - 1]
            place, text = needle.next, needle.text
            if text.size > size or (whole and text.size < size and not is_space(data[text.size])):
                continue
            same = 1
            while same < text.size and lower(data[same]) == <uint8_t>text.data[same]:
                same += 1
            if same == text.size:
                return True
        return False


@cython.final
cdef class Tree:
    cdef readonly bytes tags
    cdef readonly array.array parents, ends
    cdef object root  # keeps the parser's memory alive
    cdef Buffer node_memory, attribute_memory, owner_memory
    cdef Node* nodes
    cdef Attribute* all_attributes
    cdef Owner* owners
    cdef int count
    cdef list names  # of attributes, each decoded once, as the parser keeps one copy of a name
    cdef Slice[NAME_SLOTS] named

    def __cinit__(self, root):
        if type(root) is not lexbor.LexborNode:
            raise TypeError("the root must be a LexborNode")
        self.root, self.node_memory, self.attribute_memory = root, Buffer(), Buffer()
        self.owner_memory, self.names = Buffer(), [None] * NAME_SLOTS
        self.walk(<void*><uintptr_t>root.mem_id)
        self.tags = PyBytes_FromStringAndSize(NULL, self.count)
        self.parents = array.clone(array.array("i"), self.count, False)
        self.ends = array.clone(self.parents, self.count, False)
        cdef char* tags = self.tags
        for at in range(self.count):
            tags[at] = self.nodes[at].tag
            self.parents.data.as_ints[at] = self.nodes[at].parent
            self.ends.data.as_ints[at] = self.nodes[at].end

    cdef int walk(self, void* address) except -1:
        cdef int at, parent = -1, attributes = 0
        cdef Node* node
        while True:
            at = self.count
            self.nodes = <Node*>self.node_memory.reserve((at + 1) * sizeof(Node))
            node, tag = &self.nodes[at], tag_of(address)
            node.address, node.type, node.parent = address, type_of(address), parent
            node.tag, node.text.data, node.attributes = tag if tag < 256 else 0, NULL, attributes
            attribute = first_attribute(address) if node.type == ELEMENT_NODE else NULL
            while attribute:
                self.all_attributes = <Attribute*>self.attribute_memory.reserve(
                    (attributes + 1) * sizeof(Attribute)
                )
                self.owners = <Owner*>self.owner_memory.reserve(
                    (attributes + 1) * sizeof(Owner)
                )
                self.all_attributes[attributes].name = read(attribute_name, attribute)
                digest = digest_of(self.all_attributes[attributes].name)
                self.owners[attributes] = Owner(digest, at)
                self.all_attributes[attributes].value = read(attribute_value, attribute)
                attribute, attributes = next_attribute(attribute), attributes + 1
            node.attributes_end = attributes
            self.count += 1
            address, parent = first_child(address), at
            while not address:
                node = &self.nodes[parent]
                node.end = self.count
                if parent == 0:
                    return 0
                address, parent = next_sibling(node.address), node.parent

    cdef inline Node* node(self, Py_ssize_t at) except NULL:
        if not 0 <= at < self.count:
            raise IndexError("no such node")
        return &self.nodes[at]

    cdef inline Slice* value(self, Node* node, bytes name) noexcept:
        key = Slice(name, len(name))
        for at in range(node.attributes, node.attributes_end):
            if self.owners[at].digest == digest_of(key):
                own = &self.all_attributes[at]
                if own.name.size == key.size and not memcmp(own.name.data, key.data, key.size):
                    return &own.value
        return NULL

    cdef inline Slice own_text(self, Node* node) noexcept:
        if not node.text.data:
            node.text = read(text_content, node.address)
        return node.text

    def name(self, Py_ssize_t node):
        own = self.node(node)
        return decode(read(element_name, own.address)) if own.type == ELEMENT_NODE else ""

    def attributes(self, Py_ssize_t node):
        own = self.node(node)
        found = {}
        for at in range(own.attributes, own.attributes_end):
            name = self.all_attributes[at].name
            slot = <uint64_t><uintptr_t>name.data * HASH_FACTOR >> 32 & NAME_SLOTS - 1
            if self.named[slot].data != name.data or self.named[slot].size != name.size:
                self.names[slot] = decode(name)
                self.named[slot] = name
            found[self.names[slot]] = decode(self.all_attributes[at].value)
        return found

    def values(self, nodes, str name not None):
        cdef bytes key = name.encode()
        found = []
        for node in nodes:
            value = self.value(self.node(node), key)
            found.append(decode(value[0]) if value else None)
        return found

    def text(self, Py_ssize_t start, Py_ssize_t stop):
        found = []
        for at in range(max(start, 0), min(stop, self.count)):
            if self.nodes[at].type == TEXT_NODE:
                found.append(decode(self.own_text(&self.nodes[at])))
        return "".join(found)

    def group(self, bytes groups not None):
        if len(groups) != 256:
            raise ValueError("the table needs an entry for each tag")
        cdef const uint8_t* table = groups
        cdef int most = 0
        for at in range(256):
            most = max(most, table[at])
        cdef list found = [[] for _ in range(most + 1)]
        cdef const uint8_t* tags = self.tags
        for at in range(self.count):
            if table[tags[at]]:
                (<list>found[table[tags[at]]]).append(at)
        return found

    cdef Buffer flags(self):
        """A zero for each node."""
        cdef Buffer flags = Buffer()
        memset(flags.reserve(self.count), 0, self.count)
        return flags

    def lineage(self, nodes):
        cdef Buffer flags = self.flags()
        cdef Py_ssize_t at
        for at in nodes:
            self.node(at)
            while at >= 0 and not flags.data[at]:
                flags.data[at], at = 1, self.nodes[at].parent
        found = []
        at = 0
        while (flag := <char*>memchr(flags.data + at, 1, self.count - at)):
            found.append(flag - flags.data)
            at = flag - flags.data + 1
        return found

    def holders(self, nodes, among):
        cdef Buffer flags = self.flags()
        cdef Py_ssize_t at
        for at in among:
            flags.data[self.node(at) - self.nodes] = 1
        found = []
        for at in nodes:
            at = self.node(at).parent
            while at >= 0 and not flags.data[at]:
                at = self.nodes[at].parent
            found.append(at)
        return found

    def having(self, str name not None, needles=None, *, bint whole=False, among=None):
        cdef bytes key = name.encode()
        cdef Needles sought = None if needles is None else Needles(tuple(needles))
        cdef Slice wanted = Slice(key, len(key))
        cdef uint32_t digest = digest_of(wanted)
        cdef int last = -1
        found = []
        if among is not None:
            for node in among:
                value = self.value(self.node(node), key)
                if value and (sought is None or sought.are_in(value[0], whole)):
                    found.append(node)
            return found
        for at in range(self.nodes[self.count - 1].attributes_end):
            if self.owners[at].digest != digest or self.owners[at].node == last:
                continue
            own = &self.all_attributes[at]
            if own.name.size == wanted.size and not memcmp(own.name.data, wanted.data, wanted.size):
                last = self.owners[at].node
                if sought is None or sought.are_in(own.value, whole):
                    found.append(last)
        return found

    def flatten(self, Py_ssize_t root, const uint8_t[::1] roles not None, str dropped not None):
        cdef int at = root, stop = self.node(root).end, depth = 0, links = 0, role
        if roles.shape[0] != self.count:
            raise ValueError("each node needs a role")
        cdef Lines lines = Lines(dropped)
        cdef Buffer memory = Buffer()
        cdef Opened* opened = NULL
        spans = {}
        while True:
            while depth and self.nodes[opened[depth - 1].node].end <= at:
                depth -= 1
                role = roles[opened[depth].node]
                lines.is_kept |= role & (LINK | MEASURED) != 0
                if role & MEASURED:
                    spans[opened[depth].node] = (opened[depth].start, lines.characters)
                if role & LINK:
                    links -= 1
                    lines.link_ended = lines.characters
                    lines.in_word &= links > 0
                if role & BLOCK:
                    lines.end_line()
            if at >= stop:
                return decode(Slice(lines.data, lines.size)), spans, max(lines.in_links - 1, 0)
            role = roles[at]
            if role & SKIPPED and at != root:
                at = self.nodes[at].end
                continue
            if self.nodes[at].type == TEXT_NODE:
                lines.write(self.own_text(&self.nodes[at]), links > 0)
            elif role:
                if role & BLOCK:
                    lines.end_line()
                lines.is_kept |= role & (LINK | MEASURED) != 0
                if role & LINK:
                    links += 1
                    if lines.link_ended == lines.characters:
                        lines.add(b" ")
                opened = <Opened*>memory.reserve((depth + 1) * sizeof(Opened))
                opened[depth] = Opened(at, lines.characters)
                depth += 1
            at += 1


include "lines.pxi"
include "strings.pxi"
include "table.pxi"
include "searches.pxi"
include "words.pxi"
include "urls.pxi"
