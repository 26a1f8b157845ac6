"""The sheets that ``--sheet`` names."""

from slotwise.errors import suggestion
from slotwise.files.questions import ask
from slotwise.text.names import name_key

BETWEEN_SHEETS = "/"  # which no sheet's name can contain


def named_sheets(wanted: str, titles: list[str], name: str) -> list[str]:
    parts = {name_key(part): part for part in wanted.split(BETWEEN_SHEETS)}
    for key, part in parts.items():
        if key not in map(name_key, titles):
            text = f"{name} has no sheet {part!r}. {suggestion(part, titles)}"
            raise ask("--sheet", "sheet", text, part, titles)
    return [title for title in titles if name_key(title) in parts]
