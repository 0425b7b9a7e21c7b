"""What a folder holds, for telling that it has not changed."""


def contents(folder, hidden=True):
    """The bytes of each file below `folder`, by its relative name."""
    files = {each.relative_to(folder).as_posix(): each for each in folder.rglob("*")}
    return {
        name: file.read_bytes()
        for name, file in files.items()
        if file.is_file() and (hidden or not name.startswith("."))
    }
