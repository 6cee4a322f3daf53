"""XML as a stream of events, within limits."""

from pathlib import Path
from xml.parsers import expat

from harqdvp.support.errors import InputError
from harqdvp.support.text_files import text_blocks

MOST_DEPTH, LONGEST_TAG = 32, 8_000_000


class XmlReader:
    """A format's reader adds to these methods, and raises ValueError with words for the user."""

    def __init__(self) -> None:
        self.open_tags: list[str] = []
        self.events = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.open_tags.append(name)
        self.events += 1
        if len(self.open_tags) > MOST_DEPTH:
            raise ValueError(f"elements nest past the limit of {MOST_DEPTH}")

    def end(self, name: str) -> None:
        self.open_tags.pop()

    def parser(self) -> "expat.XMLParserType":
        parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.StartDoctypeDeclHandler = _refuse_doctype
        return parser

    def read(self, path: Path) -> None:
        parser, unparsed = self.parser(), 0
        try:
            for number, block in enumerate(text_blocks(path)):
                before = self.events
                parser.Parse((block if number else block.lstrip()).encode())
                unparsed = 0 if self.events > before else unparsed + len(block)
                if unparsed > LONGEST_TAG:
                    raise ValueError(f"an element is past the limit of {LONGEST_TAG:,} characters")
            parser.Parse(b"", True)
        except InputError:
            raise
        except (expat.ExpatError, ValueError) as error:
            cause = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
            raise InputError(f"{path}, line {parser.CurrentLineNumber}: {cause}") from None


def _refuse_doctype(*_: object) -> None:
    raise ValueError("a DOCTYPE is refused, as it can define entities")
