"""Other tools' options, which may be any objects, as the texts of a spec's choices."""

from collections.abc import Collection

from lsmo.spec.fields import check_name


def choice_texts(options: Collection[object]) -> list[str]:
    """Each option's own text, or its index if those texts will not do as distinct choices."""
    try:
        texts = [check_name(str(option)) for option in options]
    except ValueError:
        texts = []
    # An object's default text holds its address, which differs in the next process.
    if len(set(texts)) < len(options) or any(" at 0x" in text for text in texts):
        return [str(index) for index in range(len(options))]
    return texts
