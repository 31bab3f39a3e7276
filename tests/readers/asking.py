"""Answering a question as its user would: by typing the flags that it offers."""

import re
import shlex


def keywords(flags):
    options = {}
    for flag, value in zip(flags[::2], flags[1::2], strict=True):
        name = flag[2:].replace("-", "_")
        options[name] = [*options.get(name, []), value] if name == "missing" else value
    return options


def offered(error):
    return [keywords(shlex.split(line)) for line in re.findall(r"\n  (--.*?):  ", error.with_flags)]
