"""Read a YAML file into a validated model, with errors a user can act on."""

import io
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, StringConstraints, ValidationError
from ruamel.yaml import YAML
from ruamel.yaml.constructor import DuplicateKeyError
from ruamel.yaml.error import YAMLError
from ruamel.yaml.representer import SafeRepresenter

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.commas import check_yaml_commas
from crabmse.inputs.quantities import number
from crabmse.inputs.text import read_text

MAX_VALUES = 2_000_000


def _whole(written: object) -> int:
    if isinstance(written, bool) or not (isinstance(written, int) or number(written).is_integer()):
        raise InputError(f"{written} must be a whole number.")
    return written if isinstance(written, int) else int(number(written))


def _text(written: object) -> object:
    return str(written) if isinstance(written, int | float) else written


Number = Annotated[float, BeforeValidator(number, json_schema_input_type=float | str)]
Whole = Annotated[int, BeforeValidator(_whole)]
Text = Annotated[str, BeforeValidator(_text, json_schema_input_type=float | str)]
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, use_attribute_docstrings=True
    )
    presentation: ClassVar[set[str]] = set()
    """The keys that cannot change a simulated number. Every other key counts towards the fingerprint."""


def substance(part: object) -> object:
    """A section without its presentation, at any depth, in a form that JSON can hold."""
    if isinstance(part, Section):
        return {key: substance(value) for key, value in part if key not in part.presentation}
    if isinstance(part, dict):
        return {key: substance(value) for key, value in part.items()}
    return [substance(each) for each in part] if isinstance(part, list | tuple) else part


class Document(Section):
    format: Whole = 1
    """The version of the file format."""


Model = TypeVar("Model", bound=BaseModel)


def parse_yaml(text: str) -> Any:
    try:
        text = text.replace("\u00a0", " ")
        check_yaml_commas(text)
        content = YAML(typ="safe", pure=True).load(text)
        _count_values(content)
    except DuplicateKeyError as error:
        key = str(error.problem).split('"')[1]
        raise InputError(f"line {error.problem_mark.line + 1}: duplicate key '{key}'. Keep one.") from None
    except YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        raise InputError(
            f"{f'line {mark.line + 1}: ' if mark else ''}not valid YAML ({problem}). Indent with spaces, "
            "and put quotation marks round text that holds a colon or a comma."
        ) from None
    except (TypeError, RecursionError):
        raise InputError("not valid YAML: a list or mapping is nested where a key belongs.") from None
    return content


def _count_values(content: object) -> None:
    """Refuse a document whose aliases unfold without end."""
    waiting, seen = [content], 0
    while waiting:
        if (seen := seen + 1) + len(waiting) > MAX_VALUES:
            raise InputError(f"holds more than {MAX_VALUES:,} values. Use ranges in place of long lists.")
        item = waiting.pop()
        waiting.extend(item.values() if isinstance(item, dict) else item if isinstance(item, list) else ())


def read_yaml(path: Path) -> dict[str, Any]:
    with within(path):
        content = parse_yaml(read_text(path))
        if not isinstance(content, dict):
            raise InputError("must hold 'key: value' lines. `crabmse new DIR` writes an example.")
        if isinstance(content.get("format"), int) and content["format"] != 1:
            raise InputError(f"is in format {content['format']}; this crabmse reads format 1. Upgrade it.")
    return content


class _InBlocks(SafeRepresenter):
    """A key on each line, long text folded, and only lists of plain values in brackets."""

    def represent_mapping(self, tag: Any, mapping: Any, flow_style: Any = None) -> Any:
        return super().represent_mapping(tag, mapping, flow_style=not mapping)

    def represent_scalar(self, tag: Any, value: Any, style: Any = None, anchor: Any = None) -> Any:
        is_prose = len(value) > 100 and value.isprintable() and value == " ".join(value.split())
        return super().represent_scalar(tag, value, ">" if is_prose else style, anchor)


def to_yaml(content: object, *, in_blocks: bool = False) -> str:
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    if in_blocks:
        writer.Representer = _InBlocks
    writer.default_flow_style, writer.width = None, 110
    writer.representer.sort_base_mapping_type_on_output = False
    writer.dump(content, text)
    return text.getvalue()


def validate(model: type[Model], content: object) -> Model:
    """Check `content` against `model`, and report the likeliest root cause alone."""
    try:
        return model.model_validate(content)
    except ValidationError as failure:
        # A misspelt key also shows as a missing one, and a union reports each of its branches.
        order = {"extra_forbidden": 0, "value_error": 1}
        error = min(failure.errors(), key=lambda each: (order.get(each["type"], 2), -len(each["loc"])))
    path = _written_path(content, error["loc"])
    match error["type"]:
        case "extra_forbidden":
            problem, path = str(unknown("key", path[-1], _keys_at(model, error["loc"][:-1]))), path[:-1]
        case "missing":
            problem = f"the key '{error['loc'][-1]}' is missing. Add it."
        case "value_error":
            problem = str(error["ctx"]["error"])
        case "too_short":
            problem = "is empty. Give at least one value."
        case "string_pattern_mismatch":
            problem = "a name must start with a letter and hold only letters, digits and underscores."
        case _:
            problem = f"{error['msg'].replace('Input should', 'must')}, but is {str(error['input'])[:60]!r}."
    raise InputError(f"{'.'.join(path)}: {problem}" if path else problem)


def _written_path(content: Any, location: tuple[int | str, ...]) -> list[str]:
    """The part of pydantic's location that the user wrote, without its names for union branches."""
    path = []
    for part in location:
        if isinstance(content, dict) and part in content:
            path.append(str(part))
            content = content[part]
        elif isinstance(content, list) and isinstance(part, int):
            path.append(f"item {part + 1}")
            content = content[part]
    return path


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    def nested(annotation: Any) -> list[type[BaseModel]]:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [annotation]
        return [found for part in getattr(annotation, "__args__", ()) for found in nested(part)]

    for part in location:
        if part in model.model_fields:
            model = next(iter(nested(model.model_fields[str(part)].annotation)), model)
    return [field.alias or name for name, field in model.model_fields.items()]
