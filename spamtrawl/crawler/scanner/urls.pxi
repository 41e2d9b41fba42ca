# The part of the kernel that reads hrefs. `urls.py` is its reference.

cdef enum:
    LONGEST_LABEL = 40
    MOST_LABELS = 5


def sort_links(
    list hrefs not None,
    str origin not None,
    str host not None,
    bytes safe not None,
    Py_ssize_t limit,
    resolve,
):
    cdef bint[256] is_safe
    cdef Slice own = ascii_of(host), start = ascii_of(origin)
    cdef Table seen = Table(len(hrefs))
    cdef Py_ssize_t place
    cdef str href, url
    cdef list urls = [], internal = [], lasts = [], external = []
    memset(is_safe, 0, sizeof(is_safe))
    for place in range(len(safe)):
        is_safe[<uint8_t>safe[place]] = True
    for place, href in enumerate(hrefs):
        if href is None:
            raise TypeError("an href must be a string")
        url = None
        if href and href[0] != "#":
            if len(href) <= limit and PyUnicode_IS_ASCII(href):
                url = plain_url(href, start, is_safe)
            if url is None:
                url = resolve(href)
        if url:
            text = ascii_of(url)
            name = host_in(text)
            if name.size != own.size or memcmp(name.data, own.data, own.size):
                external.append((place, url, decode(name)))
                url = None
            else:
                entry = seen.add(text)
                if entry.value:
                    lasts[entry.value - 1] = place
                else:
                    internal.append(url)
                    lasts.append(place)
                    entry.value = len(internal)
        urls.append(url or "")
    return urls, internal, lasts, external


cdef inline Slice ascii_of(str text) except *:
    if not PyUnicode_IS_ASCII(text):
        raise ValueError("a normalised URL is ASCII")
    return Slice(<const char*>PyUnicode_DATA(text), len(text))


cdef str plain_url(str href, Slice origin, bint* is_safe):
    """None unless it is a path or an absolute URL that the URL Standard leaves as it is."""
    cdef const uint8_t* data = <const uint8_t*>PyUnicode_DATA(href)
    cdef Py_ssize_t start = 0, size = len(href)
    if data[0] != b"/":
        if not (start := name_end(data, size)):
            return None
        if start == size:
            return href + "/"
        origin.size = 0
    cdef Py_ssize_t end = path_end(data, start, size, is_safe)
    if not end:
        return None
    if end == size and not origin.size:
        return href
    url = PyUnicode_New(origin.size + end, 127)
    memcpy(PyUnicode_DATA(url), origin.data, origin.size)
    memcpy(<char*>PyUnicode_DATA(url) + origin.size, data, end)
    return url


cdef Py_ssize_t name_end(const uint8_t* data, Py_ssize_t size) noexcept:
    """Where a scheme ends with a name that is neither an address nor international, or 0."""
    if size < 8 or memcmp(data, b"http", 4):
        return 0
    cdef Py_ssize_t label, labels, at = 7 + (data[4] == b"s")
    cdef bint is_word
    if memcmp(data + at - 3, b"://", 3):
        return 0
    for labels in range(MOST_LABELS):
        label, is_word = at, True
        while at < size and (97 <= data[at] <= 122 or 48 <= data[at] <= 57 or data[at] == b"-"):
            is_word &= data[at] >= 97
            at += 1
        if not 0 < at - label <= LONGEST_LABEL:
            return 0
        if at - label >= 4 and not memcmp(data + label, b"xn--", 4):
            return 0
        if at == size or data[at] != b".":
            return at if labels and is_word and at - label > 1 else 0
        at += 1
    return 0


cdef Py_ssize_t path_end(
    const uint8_t* data, Py_ssize_t at, Py_ssize_t size, bint* is_safe
) noexcept:
    """Where a plain path and query end, or 0 if these are not plain."""
    cdef bint in_query = False
    if data[at] != b"/" or (at + 1 < size and data[at + 1] == b"/"):
        return 0
    while at < size:
        if is_safe[data[at]]:
            pass
        elif data[at] == b"#":
            break
        elif data[at] == b"?":
            in_query = True
        elif data[at] != b"/":
            return 0
        elif not in_query and at + 1 < size:
            if data[at + 1] == b".":
                return 0
            if at + 3 < size and not memcmp(data + at, b"/%2", 3) and lower(data[at + 3]) == b"e":
                return 0
        at += 1
    return at


cdef inline Slice host_in(Slice url) noexcept:
    cdef size_t start = min(<size_t>7 + (url.size > 4 and url.data[4] == b"s"), url.size)
    cdef Slice name = Slice(url.data + start, url.size - start)
    cdef const char* end = <const char*>memchr(name.data, b"/", name.size)
    if end:
        name.size = end - name.data
    while name.size > 4 and not memcmp(name.data, b"www.", 4):
        if not memchr(name.data + 4, b".", name.size - 4):
            break
        name = Slice(name.data + 4, name.size - 4)
    return name
