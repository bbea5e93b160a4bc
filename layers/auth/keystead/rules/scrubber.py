"""Removes credentials from text that is about to be logged or sent back."""

import re

from keystead.rules.credentials import KEY

# How `_test_` and `_live_` read in base64, as in a Basic header, at each of the three alignments.
_ENCODED_MODE = "(?:X3Rlc3Rf|90ZXN0X|fdGVzdF|X2xpdmVf|9saXZlX|fbGl2ZV)"

# Each pattern's group is the part to keep. Each reads the original text, so that one cannot
# swallow the start of another's secret and leave the rest behind. None needs a word boundary or
# takes a quote or part of an escape, so serialized JSON stays valid.
_SECRETS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(_(?:test|live)_[0-9A-Za-z]{1,32}(?:\.|%2[Ee]))[0-9A-Za-z]+",
        r"()(?<!\\u[0-9a-f]{3})eyJ[\w-]{14,}(?:\.[\w-]*)*",
        r"(whsec_)[\w+/=%-]+",
        r"(sk-ant-)[\w-]+",
        r"((?i:bearer)(?: |\\t|%20)+)[\w.~+/=-]+(?:\[redacted\])?",
        # These are also plain words, so what follows must be longer than the next word would be.
        r"((?i:api-key|token|basic)(?: |\\t|%20)+)[\w.~+/=-]{24,}",
        rf"({_ENCODED_MODE})[\w+/=%-]+",
    )
]
_WHOLE_CREDENTIAL = re.compile(
    rf"{KEY.pattern}|\.eyJ[\w-]{{14,}}\.[\w-]{{20}}|whsec_[\w+/]{{24}}|{_ENCODED_MODE}[\w+/]{{86}}", re.ASCII
)


def scrub(text: str) -> str:
    """Keeps the public half of a key, so that a log still says which key it was."""
    spans = [(found.end(1), found.end()) for pattern in _SECRETS for found in pattern.finditer(text)]
    kept, done = [], 0
    for start, end in sorted(spans):
        if start >= done:
            kept += [text[done:start], "[redacted]"]
        done = max(done, end)
    return "".join(kept) + text[done:]


def holds_credential(text: str) -> bool:
    """Stricter than `scrub`, which would also take the name "Bearer bonds"."""
    return _WHOLE_CREDENTIAL.search(text) is not None
