"""From a message's bytes to JSON values."""

import json
from typing import Any

import msgspec

from trisent.readers.opening.charsets import joined_surrogates
from trisent.records.validation import MAX_MESSAGE_BYTES, BadRecord

_decode = msgspec.json.Decoder().decode


def without_registry_header(message: bytes | None) -> bytes | None:
    """Confluent's wire format puts a zero byte and a four-byte schema id before the JSON."""
    if message and not message[0] and message[5:64].lstrip().startswith((b"{", b"[")):
        # An Avro field may start with the same byte, but seldom ends as JSON does.
        return message[5:] if message.rstrip().endswith((b"}", b"]")) else message
    return message


def decode_json(message: bytes, limit: int = MAX_MESSAGE_BYTES) -> Any:
    if len(message) > limit:
        raise BadRecord("too_large", f"the record is over {limit // 2**20} MiB")
    try:
        return _decode(message)
    except (ValueError, RecursionError, msgspec.MsgspecError):
        pass
    # The standard parser also takes what real producers write: NaN, and half a surrogate pair.
    try:
        return json.loads(joined_surrogates(message).decode().removeprefix("\ufeff"))
    except UnicodeDecodeError as error:
        detail = f"byte {error.start + 1} (0x{message[error.start]:02x}) is not valid UTF-8"
        raise BadRecord("invalid_encoding", detail) from None
    except json.JSONDecodeError as error:
        detail = f"not JSON: {error.msg.removesuffix(' at')} at character {error.pos + 1}"
        if message.startswith(b"\0"):
            detail += "; for Avro or Protobuf, have the producer use a JSON converter"
        raise BadRecord("invalid_json", detail) from None
    except RecursionError:
        raise BadRecord("invalid_json", "the JSON is nested too deeply") from None
    except ValueError:
        raise BadRecord("invalid_json", "the JSON holds a number of thousands of digits") from None
