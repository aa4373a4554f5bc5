"""From a file's bytes to its text."""

from collections.abc import Iterable
from itertools import islice

from lsmo._support.encodings import line_of, marked_encoding, plain_lines
from lsmo_client.tables.table import Origin, ReadOptions

_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "cp437", "cp866", "mac_roman"),
    *("cp932", "gb18030", "cp949", "cp950"),
)


def decode_text(data: bytes, names: Iterable[str] = ()) -> str:
    """The text of a file in any encoding, with LF line ends. It never raises.

    Numbers are the same in every legacy code page, so only names depend on which it is: the one in
    which most of the expected `names` appear is taken.
    """
    if encoding := marked_encoding(data):
        return plain_lines(data.decode(encoding, "replace"))
    try:
        return plain_lines(data.decode())
    except UnicodeDecodeError:
        telling = list(islice((name.casefold() for name in names if not name.isascii()), 20))

    def names_found(code_page: str) -> int:
        head = data[: 2**22].decode(code_page, "replace").casefold()
        return sum(name in head for name in telling)

    best = max(("cp1252", "utf-8", *_CODE_PAGES[1:]), key=names_found) if telling else "cp1252"
    return plain_lines(data.decode(best, "replace"))


def decode_table(data: bytes, names: Iterable[str], origin: Origin, options: ReadOptions) -> str:
    """As `decode_text`, but the user may name the encoding, and a binary file is refused."""
    if options.encoding is None or marked_encoding(data):
        text = decode_text(data, names)
    else:
        try:
            text = plain_lines(data.decode(options.encoding))
        except UnicodeError as error:
            line = line_of(error, options.encoding) if isinstance(error, UnicodeDecodeError) else 1
            raise origin.error(line, f"this is not {options.encoding} text; name another encoding") from None
    if (at := text.find("\0")) >= 0:
        raise origin.error(
            text.count("\n", 0, at) + 1,
            "a zero byte: the file is damaged, mixes encodings or is not text; save it as CSV in UTF-8",
        )
    return text
