"""Draws markup and text that strain a scanner, for the tests and the fuzzer."""

TAGS = """a a a area b body br div div font frameset h1 img li main nav noframes noscript object
    option p pre script select span style svg table td template textarea title video x-y"""
ATTRIBUTES = (
    *("hidden", "id=two", "class", "class=comment", "class='Two\tthree menu'", "class=main-nav"),
    *("class=e", "class=é", "style=display:none", "style='font-size:1px'", "color=white"),
    *("href=/x", "href=//b.test/", "href", "href=/a/./b", "href=/%2e/", "href=/a?/.#語"),
    *("href=http://a.test/e#f", "href=http://a.test", "href=/a/%2", "href=/é", "href=/語"),
    *("xlink:href=//c.test/", "alt=&#0;", "role=menu", "rel=ugc"),
)
CHARACTERS = (
    "  \n\n\t\f\r\0\1\2\3\x1c\x7f\x85\xa0\xad\u200b\u200c\u2028\u3000\ufeff"
    "aabAZ09_.,'/%#?&<>=äÄßİΣσяЯ語語のカー・한😀\U00020000"
)
UNSTABLE = "\u0301ªＶﬁส\u0e31\u094d\u09c7\u09be\u1100\u1161\ud800"
PIECES = ("<!--c-->", "<?x?>", "&nbsp;", "&#xD800;", "<style>.e,#two{display:none}</style>")
PROPERTIES = """display DISPLAY diſplay visibility vİsıbility opacity height max-width font-size
    font clip clip-path left isplay"""
VALUES = """none None hidden collapse block 0 0.0 0.5 .1 .5 1 2px 3pt 1% 12px 1em 0em 0rem 0.1em 4
    -999px -10em -99rem -1px -٩٩٩ -x rect(0) inset İ"""


def draw_css(random):
    pieces = []
    for _ in range(random.choice((1, 4, 30))):
        name, value = random.choice(PROPERTIES.split()), random.choice(VALUES.split())
        if random.random() < 0.3:
            value = "".join(random.choices("-.0123459%eimnprtx", k=random.randrange(5)))
        space = random.choice(("", "", " ", "\n\u3000"))
        pieces.append(random.choice(("", ";", ".a{", "}.b{", "}.語{", "}}", "@media{p{", "}")))
        pieces.append(f"{name}:{space}{value}")
    return "".join(pieces) + random.choice(("", "}"))


def draw_text(random):
    alphabet = CHARACTERS + UNSTABLE * (random.random() < 0.1)
    if random.random() < 0.2:
        alphabet += "".join(chr(random.randrange(random.choice((0x300, 0x110000)))) for _ in "123")
    size = random.choice((1, 1, 3, 8, 40, 150)) if random.random() < 0.998 else 30_000
    return "".join(random.choices(random.sample(alphabet, random.randint(1, 20)), k=size))


def draw_markup(random):
    tags = TAGS.split()
    pieces = []
    for _ in range(random.choice((2, 10, 40, 150))):
        chance, tag = random.random(), random.choice(tags)
        if chance < 0.4:
            attributes = random.choices(ATTRIBUTES, k=random.choice((0, 1, 1, 3)))
            pieces.append(f"<{tag} {' '.join(attributes)} >")
        elif chance < 0.6:
            pieces.append(f"</{tag}>")
        else:
            pieces.append(draw_text(random) if chance < 0.95 else random.choice(PIECES))
    return "".join(pieces).encode(errors="replace")


def mutate(data, random):
    """The bytes with a few changed, cut or repeated. They may then not be UTF-8."""
    data = bytearray(data)
    for _ in range(random.randint(1, 4)):
        start = random.randint(0, len(data))
        end = start + random.choice((0, 1, 1, 5, 60))
        edges = bytes(random.choices(b"\x80\x8f\x90\x9f\xa0\xbf\xc1\xc2\xe0\xed\xf0\xf4\xf5", k=4))
        choices = (b"", random.randbytes(1), edges[: random.randint(1, 4)], data[start:end] * 9)
        data[start:end] = random.choice(choices)
    return bytes(data)


def draw_href(random):
    starts = ("", "", "/", "//", "http://", "https://", "HTTP://", "http:/", "https://www.")
    names = ("", "a.test", "a.test", "www.a.test", "www.test", "b.a.test:81", "1.2.3.4", "xn--a.b")
    labels = random.choices(("a", "ab", "-", "9", "0x1", "xn--ls8h", "A", "", "b" * 41), k=6)
    name = random.choice((*names, ".".join(labels[: random.randint(1, 6)])))
    pieces = ("/", "/", "/", "a", "B", ".", "..", "%2e", "%2E", "%", "?", "#", " ", "'", "é", "\\")
    return random.choice(starts) + name + "".join(random.choices(pieces, k=random.randrange(6)))
