"""Reads a request's body into memory, within a limit. A form upload would be spooled to disk."""

from typing import TypeVar

from fastapi import Request
from pydantic import BaseModel, ValidationError

from slotwise.errors import InputError
from slotwise.files.text import InMemory
from slotwise.task import limits

Message = TypeVar("Message", bound=BaseModel)
_LONGEST_NAME = 120


async def upload(request: Request, name: str, limit: int) -> InMemory:
    """``name`` is only ever shown."""
    name = "".join(filter(str.isprintable, name))[-_LONGEST_NAME:] or "The file"
    too_large = InputError(f"{name} is larger than the limit of {limit >> 20} MB.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    data = bytearray()
    async for chunk in request.stream():
        data += chunk
        if len(data) > limit:
            raise too_large
    return InMemory(name, bytes(data))


async def message(request: Request, kind: type[Message]) -> Message:
    body = await upload(request, "The edit", limits.YAML_BYTES)
    try:
        return kind.model_validate_json(body.data)
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"])) or "The request"
        raise InputError(f"{where}: {problem['msg']}.") from None
