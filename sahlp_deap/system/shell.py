"""Users' text inside the commands that we advise."""

import re
import shlex
import sys


def for_shell(text: str, platform: str = sys.platform) -> str:
    """Quote a text as one argument, which the shell does not expand."""
    if platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w\\/:=.+-]+", text):
        return text
    if not re.search(r'[$`%!"“”„]|\\$', text):
        return f'"{text}"'  # for cmd and PowerShell alike
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", text) + "'"  # only PowerShell can keep these as text
