"""Finds the detectors to run: the built-in ones, those installed, and those in the settings."""

import inspect
import re
import sys
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from importlib import import_module
from importlib.metadata import entry_points
from importlib.util import module_from_spec, spec_from_file_location
from math import isfinite
from pathlib import Path
from types import ModuleType
from zlib import crc32

from spamtrawl.detectors.hosts.rules import HOST_RULES
from spamtrawl.detectors.interface import Detector, Rule
from spamtrawl.detectors.names import RESERVED_DETECTORS, declaring, giving_way
from spamtrawl.detectors.pages.catalogue import BUILT_IN
from spamtrawl.detectors.pages.vocabulary import own_keywords
from spamtrawl.detectors.settings import DetectorSettings
from spamtrawl.errors import InputError

ENTRY_POINT_GROUP = "spamtrawl.detectors"
# A signal's name becomes part of a JSON path in SQL, and of a key given to --set.
SIGNAL_NAME = re.compile(r"\w[\w -]{0,79}")


def load_detectors(settings: DetectorSettings) -> list[Detector]:
    """Every detector that can run, the disabled ones among them."""
    own_keywords(settings)  # a list that cannot be read is refused before any page is fetched
    found = {each.name: each for each in BUILT_IN if each.name in RESERVED_DETECTORS}
    reserved = len(found)
    # An installed detector that is broken can be disabled without being imported.
    installed = [
        (f"{point.module}:{point.attr or ''}", point.name)
        for point in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda point: point.name)
    ]
    for _, name in installed:
        if name in settings.disabled:
            found.setdefault(name, Detector(name, (), lambda page: None))
    wanted = [spec for spec, name in installed if name not in settings.disabled]
    for spec in (*wanted, *settings.extra):
        for detector in _load(spec):
            if found.setdefault(detector.name, detector).measure != detector.measure:
                raise InputError(
                    f"detector {spec}: another detector is called {detector.name}; rename this one"
                )
    rule_sets = (*(each.rules for each in BUILT_IN), *HOST_RULES.values())
    built_in_rules = {rule.name for rule_set in rule_sets for rule in rule_set}
    own = list(declaring(list(found.values())[reserved:], built_in_rules))
    names, rules = {each.name for each in own}, {r.name for each in own for r in each.rules}
    return [*(giving_way(each, names, rules) for each in BUILT_IN), *own]


def suggestion(name: str, known: Collection[str]) -> str:
    """The end of a message about a name that is not known."""
    nearest = get_close_matches(name, known, n=1, cutoff=0.4)
    return f"did you mean {nearest[0]}?" if nearest else "docs/signals.md lists the built-in ones"


def _load(spec: str) -> list[Detector]:
    source, colon, attribute = spec.rpartition(":")
    if not colon or "/" in attribute or attribute.endswith(".py"):
        source, attribute = spec, ""
    try:
        is_file = source.endswith(".py") or "/" in source
        target: object = (
            _import_file(Path(source).expanduser()) if is_file else _import_module(source)
        )
        for name in filter(None, attribute.split(".")):
            target = _member(target, name)
        detectors = list(_detectors_in(target))
        for detector in detectors:
            _check(detector)
    except InputError as error:
        raise InputError(f"detector {spec}: {error}") from error
    except (Exception, SystemExit) as error:
        raise InputError(
            f"detector {spec} could not be loaded: {type(error).__name__}: {error}"
        ) from error
    if not detectors:
        raise InputError(
            f"detector {spec} holds no detector: mark a function with @detector, "
            f"or name one as {source}:function"
        )
    return detectors


def _import_module(name: str) -> ModuleType:
    if not name:
        raise InputError("expected module:object, file.py or file.py:object")
    # The `spamtrawl` script, unlike `python -m`, does not look in the current folder.
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.append(folder)
    return import_module(name)


def _import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"there is no file at {path}")
    path = path.resolve()
    # A name of its own keeps a file such as `json.py` from replacing a real module.
    name = f"spamtrawl_detector_{crc32(bytes(path) + path.read_bytes()):08x}"
    if name in sys.modules:
        return sys.modules[name]
    spec = spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise InputError(f"{path} is not a Python file")
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    sys.modules[name] = module = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _member(owner: object, name: str) -> object:
    if not hasattr(owner, name):
        public = [member for member in dir(owner) if not member.startswith("_")]
        nearest = get_close_matches(name, public, n=1)
        raise InputError(f"it has no {name}" + (f"; did you mean {nearest[0]}?" if nearest else ""))
    return getattr(owner, name)


def _detectors_in(target: object) -> Iterator[Detector]:
    if isinstance(target, Detector):
        yield target
    elif isinstance(target, ModuleType):
        members = [value for name, value in vars(target).items() if not name.startswith("_")]
        marked = [member for member in members if isinstance(member, Detector)]
        for member in marked or members:
            if marked or (_is_async(member) and member.__module__ == target.__name__):
                yield from _detectors_in(member)
    elif isinstance(target, list | tuple):
        for member in target:
            yield from _detectors_in(member)
    elif isinstance(target, type):
        yield from _detectors_in(target())
    elif callable(measure := getattr(target, "measure", target)):
        name = getattr(target, "name", None) or getattr(target, "__name__", type(target).__name__)
        yield Detector(str(name), tuple(getattr(target, "rules", ())), measure)
    else:
        raise InputError(f"expected a detector or a function, not {type(target).__name__}")


def _is_async(member: object) -> bool:
    return inspect.iscoroutinefunction(member) or inspect.isasyncgenfunction(member)


def _check(detector: Detector) -> None:
    try:
        inspect.signature(detector.measure).bind(None)
    except TypeError as error:
        raise InputError(f"{detector.name} must take one argument, the page") from error
    for rule in detector.rules:
        if not isinstance(rule, Rule):
            raise InputError(f"{detector.name} declares {rule!r}, which is not a Rule")
        if not (isinstance(rule.name, str) and SIGNAL_NAME.fullmatch(rule.name)):
            raise InputError(f"a rule's name takes letters, digits and _, unlike {rule.name!r}")
        if not isinstance(rule.description, str):
            raise InputError(f"the rule {rule.name} needs a description after its name")
        numbers = [rule.weight, *(n for n in (rule.above, rule.below) if n is not None)]
        graded = numbers if rule.full is None else [*numbers, rule.full]
        if not all(isinstance(number, int | float) and isfinite(number) for number in graded):
            raise InputError(f"the thresholds and weight of {rule.name} must be finite numbers")
        if rule.weight and len(numbers) == 1:
            raise InputError(f"the rule {rule.name} can never fire: give it above= or below=")
