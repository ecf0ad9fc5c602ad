"""Files in the inbox."""

import os

HEADER = "period,product,quantity\n"


def drop(settings, name, text, age=0):
    """Write a file that was last modified `age` seconds ago."""
    file = settings.folder / "inbox" / name
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    os.utime(file, (file.stat().st_mtime - age,) * 2)
    return file
