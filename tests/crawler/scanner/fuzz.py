"""Fuzzes the compiled scanner under GCC's address and undefined-behaviour sanitizers.

`python -m tests.crawler.scanner.fuzz SECONDS [SEED]`. Each input is also held to the plain scanner.
"""

import importlib.util
import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random

FLAGS = ("-O1", "-g1", "-fno-wrapv", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")


def build_and_run(seconds, seed):
    from hatch_build import compile_kernel

    # The sanitizer must find C++'s runtime as it starts, since the URL parser throws exceptions.
    asking = (["gcc", f"-print-file-name={name}"] for name in ("libasan.so", "libstdc++.so.6"))
    runtime = " ".join(subprocess.check_output(each, text=True).strip() for each in asking)
    environment = os.environ | {
        "LD_PRELOAD": runtime,
        "ASAN_OPTIONS": "detect_leaks=0",  # the interpreter frees little at its exit
        "PYTHONMALLOC": "malloc",
        "SPAMTRAWL_SCANNER": "python",  # so that only the sanitized build is loaded
    }
    print(f"seed {seed}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        library = compile_kernel(Path(folder), FLAGS)
        command = [sys.executable, "-m", __spec__.name, str(seconds), str(seed), library]
        return subprocess.call(command, env=environment)


def fuzz(seconds, seed, library):
    from spamtrawl.crawler.parsing.words import classify
    from tests.crawler.scanner.agreement import (
        check_links,
        check_markup,
        check_searches,
        check_text,
        misuse,
    )
    from tests.crawler.scanner.markup import draw_markup, draw_text, mutate

    spec = importlib.util.spec_from_file_location("spamtrawl.crawler.scanner.kernel", library)
    spec.loader.exec_module(kernel := importlib.util.module_from_spec(spec))
    splitter = kernel.WordSplitter(classify)
    random, start = Random(seed), time.monotonic()
    for rounds in itertools.count(1):
        html = draw_markup(random)
        broken = mutate(html, random)
        try:
            check_markup(kernel, html, random)
            check_markup(kernel, broken.decode(errors="replace").encode(), random)
            misuse(kernel, broken, random)
            check_searches(kernel, random)
            check_links(kernel, random)
            check_text(kernel, splitter, text := draw_text(random) + draw_text(random))
        except AssertionError as error:
            error.add_note(f"round {rounds}: {html!r} {broken!r} {locals().get('text')!r}")
            raise
        if (spent := time.monotonic() - start) > seconds:
            print(f"{6 * rounds} inputs in {spent:.0f} s, {time.process_time():.0f} s of CPU")
            return


if __name__ == "__main__":
    seconds, seed = float(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else time.time_ns()
    sys.exit(fuzz(seconds, seed, sys.argv[3]) if sys.argv[3:] else build_and_run(seconds, seed))
