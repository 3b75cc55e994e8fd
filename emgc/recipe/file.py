"""emgc.toml."""

import codecs
import os
import tomllib
from pathlib import Path

import tomli_w

from emgc.errors import EmgcError
from emgc.recipe.mistakes import validate
from emgc.recipe.recipe import Recipe

VERSION = 1


def is_recipe(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def load_recipe(path: str | Path) -> Recipe:
    """Paths in the recipe are taken from its own folder."""
    path = Path(path)
    try:
        document = tomllib.loads(_text(path.read_bytes()))
    except OSError as error:
        raise EmgcError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise EmgcError(f"{path} is not in UTF-8", "save it again with that encoding") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "text needs straight quotes, a number a decimal point, and a Windows path 'single quotes'"
        raise EmgcError(f"{path} is not valid TOML: {error}", hint) from None
    if isinstance(version := document.get("version"), int) and version > VERSION:
        raise EmgcError(f"{path} has format version {version}; this emgc reads {VERSION}", "upgrade emgc")
    recipe = validate(Recipe, document, str(path))
    # Path.expanduser would raise for a name such as ~old, which is nobody's home.
    places = [path.parent / os.path.expanduser(place) for place in recipe.data.paths]  # noqa: PTH111
    return recipe.with_tables(data={"paths": places})


def save_recipe(recipe: Recipe, path: str | Path, comment: str = "") -> None:
    """Writes the keys that were set, with paths that hold from any working directory."""
    path = Path(path)
    folder = path.parent.resolve()
    places = [place.resolve() for place in recipe.data.paths]
    paths = [place.relative_to(folder) if place.is_relative_to(folder) else place for place in places]
    portable = recipe.with_tables(data={"paths": paths})
    # Through JSON types, infinite limits would be lost.
    document = portable.model_dump(exclude_unset=True, exclude_none=True)
    document["data"]["paths"] = [place.as_posix() for place in paths]
    header = "".join(f"# {line}\n" for line in comment.splitlines())
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes((header + tomli_w.dumps({"version": VERSION} | document)).encode())


def _text(content: bytes) -> str:
    """Notepad and PowerShell write byte-order marks."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if wide else "utf-8-sig")
