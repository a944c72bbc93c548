"""From bytes to values: JSON, and its kin that MongoDB and Python print."""

import ast
import json
import re
import warnings
from typing import Any

import msgspec

from trisent.readers.opening.charsets import MARK_UNDECODED, joined_surrogates
from trisent.readers.records.items import Skip
from trisent.records.validation import MAX_MESSAGE_BYTES, BadRecord

BSON_TYPES = frozenset({"$date", "$oid", "$numberLong", "$numberInt", "$numberDouble"})
_HAS_BSON_TYPES = re.compile(rb'"\$(?:date|oid|number)').search

# The shell prints `ISODate("…")` where JSON has just the string, which is the first group.
_MONGO_SHELL_TYPE = re.compile(
    rb'(?<=[\s:])(?:ObjectId|ISODate|Number(?:Long|Int|Decimal))\(("[\w:.+-]*"|-?\d+)\)(?=\s*[,}])'
)
_MAX_DEPTH = 20
_MAX_LITERAL_CHARS = 200_000
_ADDRESS = re.compile(r"<[\w.]+ object at 0x[0-9a-fA-F]+>")
_ATTRIBUTES = re.compile(r"<\w+((?: \w+=[^\s<>]+)+)>")
_decode = msgspec.json.Decoder().decode


def without_registry_header(message: bytes) -> bytes:
    """Confluent's wire format puts a zero byte and a four-byte schema id before the JSON."""
    if message[5:64].lstrip().startswith((b"{", b"[")):
        # An Avro field may start with the same byte, but seldom ends as JSON does.
        return message[5:] if message.rstrip().endswith((b"}", b"]")) else message
    return message


def decode_json(message: bytes, limit: int = MAX_MESSAGE_BYTES) -> Any:
    if len(message) > limit:
        raise BadRecord("too_large", f"the record is over {limit // 2**20} MiB")
    try:
        value = _decode(message)
        return _untyped(value) if b'"$' in message and _HAS_BSON_TYPES(message) else value
    except (ValueError, RecursionError, msgspec.MsgspecError):
        pass
    # The standard parser also takes what real producers write: NaN, and half a surrogate pair.
    try:
        return _untyped(json.loads(joined_surrogates(message).decode().removeprefix("\ufeff")))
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


def _untyped(value: Any, depth: int = 0) -> Any:
    """Extended JSON's `{"$date": {"$numberLong": "1"}}` as `"1"`, throughout a value."""
    if depth < _MAX_DEPTH and isinstance(value, dict):
        plain = {key: _untyped(item, depth + 1) for key, item in value.items()}
        return plain.popitem()[1] if len(plain) == 1 and plain.keys() <= BSON_TYPES else plain
    if depth < _MAX_DEPTH and isinstance(value, list):
        return [_untyped(item, depth + 1) for item in value]
    return value


def value_in_file(message: bytes, limit: int) -> object:
    """A record's value, or why it has none. A file may need more mending than the topic gives."""
    try:
        return decode_json(message, limit)
    except BadRecord as fault:
        if message.isspace():
            return Skip("keep_alive")
        if fault.reason == "invalid_encoding":
            text = joined_surrogates(message).decode(errors=MARK_UNDECODED)
            return value_in_file(text.encode(), limit)
        if message.startswith(b"{'"):
            return nested_value(message.decode(errors="replace")) or fault
        if fault.reason == "invalid_json" and _MONGO_SHELL_TYPE.search(message):
            return value_in_file(_MONGO_SHELL_TYPE.sub(rb"\1", message), limit)
        return fault


def nested_value(text: str) -> Any:
    """What JSON or Python's `repr` wrote; None for any other text. Nothing is evaluated."""
    try:
        return decode_json(text.encode(errors="replace"))
    except BadRecord:
        if len(text) > _MAX_LITERAL_CHARS:
            return None
    if text.startswith("[<"):  # tweepy's [<ReferencedTweet id=1 type=retweeted>]
        found = _ATTRIBUTES.findall(text)
        return [dict(pair.split("=", 1) for pair in pairs.split()) for pairs in found]
    try:
        with warnings.catch_warnings(action="ignore"):  # of backslashes that escape nothing
            return _value(ast.parse(_ADDRESS.sub("None", text).strip(), mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _value(node: ast.expr | None) -> Any:
    if isinstance(node, ast.Constant):
        return node.value if isinstance(node.value, str | int | float) else None
    if isinstance(node, ast.Dict):
        return {str(_value(k)): _value(v) for k, v in zip(node.keys, node.values, strict=True)}
    if isinstance(node, ast.List | ast.Tuple):
        return [_value(item) for item in node.elts]
    if not isinstance(node, ast.Call):
        return None
    if getattr(node.func, "attr", None) == "datetime":
        parts = [part for part in map(_value, node.args) if type(part) is int]
        is_utc = any("utc" in ast.dump(keyword).lower() for keyword in node.keywords)
        return "{}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*parts, *[0] * 6) + "Z" * is_utc
    return {keyword.arg: _value(keyword.value) for keyword in node.keywords if keyword.arg}
