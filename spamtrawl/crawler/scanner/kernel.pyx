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
from libc.stdint cimport UINT32_MAX, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.string cimport memchr, memcmp, memcpy, memset
from posix.dlfcn cimport RTLD_NOW, dlopen, dlsym

import array
import os

from selectolax import lexbor

cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__  /* Spare room would hide an overrun. */
    #define with_room(size) (size)
    #else
    #define with_room(size) (2 * (size) + 32768)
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

cdef array.array INTEGERS = array.array("i")
cdef void* library = dlopen(os.fsencode(lexbor.__file__), RTLD_NOW)  # it is loaded already


cdef void* accessor(str name) except NULL:
    cdef void* found = dlsym(library, name.encode()) if library else NULL
    if not found:
        raise ImportError(f"selectolax does not export {name}")
    return found


cdef Step first_child = <Step>accessor("lxb_dom_node_first_child_noi")
cdef Step next_sibling = <Step>accessor("lxb_dom_node_next_noi")
cdef Step parent_of = <Step>accessor("lxb_dom_node_parent_noi")
cdef Step first_attribute = <Step>accessor("lxb_dom_element_first_attribute_noi")
cdef Step next_attribute = <Step>accessor("lxb_dom_element_next_attribute_noi")
cdef TagOf tag_of = <TagOf>accessor("lxb_dom_node_tag_id_noi")
cdef TypeOf type_of = <TypeOf>accessor("lxb_dom_node_type_noi")
cdef Read element_name = <Read>accessor("lxb_dom_element_local_name")
cdef Read attribute_name = <Read>accessor("lxb_dom_attr_qualified_name")
cdef Read attribute_value = <Read>accessor("lxb_dom_attr_value_noi")
cdef Read text_content = <Read>accessor("lxb_dom_node_text_content")  # a copy that the tree owns

cdef struct Slice:
    const char* data
    size_t size

cdef struct Kept:  # a string in a tree's own memory
    uint32_t start, size

cdef struct Attribute:
    Kept name, value
    uint32_t digest  # of the name
    int node

cdef struct Node:
    Kept text  # of a text node; for an element, its name
    int parent, end
    int attributes  # the first; the next node's first ends them
    uint8_t type, tag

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
            size = with_room(size) if self.data else size
            grown = <char*>PyMem_Realloc(self.data, size)
            if not grown:
                raise MemoryError
            self.data, self.capacity = grown, size
        return self.data

    def __dealloc__(self):
        PyMem_Free(self.data)


cdef inline Slice read(Read function, void* owner) noexcept:
    cdef Slice found
    found.size = 0
    found.data = function(owner, &found.size)
    return found if found.data else Slice("", 0)


cdef inline str decode(Slice text):
    cdef uint64_t block, high = 0
    cdef size_t at
    if 8 <= text.size <= 256:  # most are short and ASCII, and the codec takes long to start
        for at in range(text.size // 8):
            memcpy(&block, text.data + 8 * at, 8)
            high |= block
        memcpy(&block, text.data + text.size - 8, 8)
        if not (high | block) & 0x80 * EACH_BYTE:
            string = PyUnicode_New(text.size, 127)
            memcpy(PyUnicode_DATA(string), text.data, text.size)
            return string
    return PyUnicode_DecodeUTF8(text.data, text.size, "replace")


cdef inline Slice utf8_of(str text) except *:
    cdef Py_ssize_t size
    cdef const char* data = PyUnicode_AsUTF8AndSize(text, &size)
    return Slice(data, size)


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
    """A compact copy, so that the parser's memory is free for the next page while it is cached."""

    cdef readonly bytes tags
    cdef readonly array.array parents, ends
    cdef Buffer node_memory, attribute_memory, strings
    cdef Node* nodes  # with one more at the end
    cdef Attribute* all_attributes
    cdef int count
    cdef size_t used  # of the strings

    def __cinit__(self, root):
        if type(root) is not lexbor.LexborNode:
            raise TypeError("the root must be a LexborNode")
        self.node_memory, self.attribute_memory, self.strings = Buffer(), Buffer(), Buffer()
        self.strings.reserve(0)
        self.walk(<void*><uintptr_t>root.mem_id)
        self.tags = PyBytes_FromStringAndSize(NULL, self.count)
        self.parents = array.clone(INTEGERS, self.count, False)
        self.ends = array.clone(INTEGERS, self.count, False)
        cdef char* tags = self.tags
        for at in range(self.count):
            tags[at] = self.nodes[at].tag
            self.parents.data.as_ints[at] = self.nodes[at].parent
            self.ends.data.as_ints[at] = self.nodes[at].end

    cdef int walk(self, void* address) except -1:
        cdef int at, parent = -1, attributes = 0
        cdef Node* node
        cdef Attribute* own
        cdef Kept[256] names  # of the tags that were met
        memset(names, 0, sizeof(names))
        while True:
            at = self.count
            self.nodes = <Node*>self.node_memory.reserve((at + 2) * sizeof(Node))
            node, tag = &self.nodes[at], tag_of(address)
            node.type, node.tag = type_of(address), tag if tag < 256 else 0
            node.text, node.parent, node.attributes = Kept(0, 0), parent, attributes
            if node.type == TEXT_NODE:
                node.text = self.keep(read(text_content, address))
            elif node.type == ELEMENT_NODE:
                if not node.tag or not names[node.tag].size:
                    names[node.tag] = self.keep(read(element_name, address))
                node.text = names[node.tag]
                attribute = first_attribute(address)
                while attribute:
                    self.all_attributes = <Attribute*>self.attribute_memory.reserve(
                        (attributes + 1) * sizeof(Attribute)
                    )
                    own, name = &self.all_attributes[attributes], read(attribute_name, attribute)
                    own.name, own.digest, own.node = self.keep(name), digest_of(name), at
                    own.value = self.keep(read(attribute_value, attribute))
                    attribute, attributes = next_attribute(attribute), attributes + 1
            self.count += 1
            following, parent = first_child(address), at
            while not following:
                self.nodes[parent].end = self.count
                if parent == 0:
                    self.nodes[self.count].attributes = attributes
                    return 0
                following, parent = next_sibling(address), self.nodes[parent].parent
                if not following:
                    address = parent_of(address)
            address = following

    cdef inline Kept keep(self, Slice text) except *:
        cdef size_t start = self.used
        self.used += text.size
        if self.used > <size_t>UINT32_MAX:
            raise MemoryError
        memcpy(<char*>self.strings.reserve(self.used) + start, text.data, text.size)
        return Kept(start, text.size)

    cdef inline Slice string(self, Kept kept) noexcept:
        return Slice(self.strings.data + kept.start, kept.size)

    cdef inline Node* node(self, Py_ssize_t at) except NULL:
        if not 0 <= at < self.count:
            raise IndexError("no such node")
        return &self.nodes[at]

    cdef inline bint is_named(self, Attribute* attribute, Slice name) noexcept:
        if attribute.digest != digest_of(name) or attribute.name.size != name.size:
            return False
        return not memcmp(self.string(attribute.name).data, name.data, name.size)

    cdef inline Attribute* attribute(self, Node* node, Slice name) noexcept:
        for at in range(node.attributes, node[1].attributes):
            if self.is_named(&self.all_attributes[at], name):
                return &self.all_attributes[at]
        return NULL

    def name(self, Py_ssize_t node):
        own = self.node(node)
        return decode(self.string(own.text)) if own.type == ELEMENT_NODE else ""

    def attributes(self, Py_ssize_t node):
        own = self.node(node)
        found = {}
        for at in range(own.attributes, own[1].attributes):
            attribute = &self.all_attributes[at]
            found[decode(self.string(attribute.name))] = decode(self.string(attribute.value))
        return found

    def values(self, nodes, str name not None):
        cdef Slice key = utf8_of(name)
        found = []
        for node in nodes:
            own = self.attribute(self.node(node), key)
            found.append(decode(self.string(own.value)) if own else None)
        return found

    def text(self, Py_ssize_t start, Py_ssize_t stop):
        found = []
        for at in range(max(start, 0), min(stop, self.count)):
            if self.nodes[at].type == TEXT_NODE:
                found.append(decode(self.string(self.nodes[at].text)))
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
        cdef Buffer flags = self.flags(), memory = Buffer()
        cdef int* nearest = <int*>memory.reserve(self.count * sizeof(int))
        for node in among:
            flags.data[self.node(node) - self.nodes] = 1
        nearest[0] = -1
        for at in range(1, self.count):
            parent = self.nodes[at].parent
            nearest[at] = parent if flags.data[parent] else nearest[parent]
        return [nearest[self.node(node) - self.nodes] for node in nodes]

    def having(self, str name not None, needles=None, *, bint whole=False, among=None):
        cdef Slice key = utf8_of(name)
        cdef Needles sought = None if needles is None else Needles(tuple(needles))
        cdef int last = -1
        found = []
        if among is not None:
            for node in among:
                own = self.attribute(self.node(node), key)
                if own and (sought is None or sought.are_in(self.string(own.value), whole)):
                    found.append(node)
            return found
        for at in range(self.nodes[self.count].attributes):
            own = &self.all_attributes[at]
            if self.is_named(own, key) and own.node != last:
                last = own.node
                if sought is None or sought.are_in(self.string(own.value), whole):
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
                lines.write(self.string(self.nodes[at].text), links > 0)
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
