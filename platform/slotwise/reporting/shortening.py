"""Makes a name fit the room that it has."""

from rich.cells import cell_len, set_cell_size


def shortened(name: str, width: int = 30, ellipsis: str = "…") -> str:
    """On one line. It is cut in the middle, since names often differ at the end."""
    name = " ".join(name.split())
    if cell_len(name) <= width:
        return name
    ending = ellipsis + name[-(width // 3) :]
    return set_cell_size(name, width - cell_len(ending)) + ending
