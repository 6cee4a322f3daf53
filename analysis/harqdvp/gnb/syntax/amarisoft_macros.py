"""Amarisoft's preprocessor: #define, #if and the includes. A macro is a value, and not text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from harqdvp.gnb.settings import MOST_SETTINGS, UNKNOWN, Place, Setting, require_shallow, walk
from harqdvp.gnb.syntax.amarisoft_values import expression, members
from harqdvp.gnb.syntax.files import Includes
from harqdvp.gnb.syntax.tokens import (
    BLOCK_COMMENT,
    END,
    PLACEHOLDER,
    STRING,
    Token,
    Tokens,
    scan,
    unquoted,
)
from harqdvp.support.errors import InputError
from harqdvp.support.notices import Notice, caution

_TOKEN = re.compile(
    rf"(?P<blank>\s+|\\\n|//.*|{BLOCK_COMMENT})"
    rf'|(?P<directive>#(?:{STRING}|".*|//.*|{BLOCK_COMMENT}|\\\n|.)*+)'
    rf"|(?P<string>{STRING}|`[^`$]*`)|(?P<placeholder>`[^`]*`|{PLACEHOLDER})"
    r"|(?P<number>\.?\d(?:[eE][-+]\d|[\w.])*+)|(?P<word>\w+)"
    r'|(?P<mark>[=!<>]=|&&|\|\||<<|>>|[-+*/%!<>?:,&|(){}\[\]])|(?P<other>".*|.)'
)
_DIRECTIVE = re.compile(r"#[ \t]*(\w*)(.*)", re.DOTALL)
_DEFINED = re.compile(r"\bdefined\b\s*(?:\(\s*(\w+)\s*\)|(\w+))")
_DECIDES_THE_CELL = re.compile(
    r"#\s*define.*|nr_cell_\w+|band(width)?|subcarrier_spacing|tdd_ul_dl_config|pattern[12]"
    r"|[du]l_(slots|symbols|max_harq_tx)|sr_period|k[12]|k_min|rx_to_tx_latency",
    re.DOTALL,
)
_CHARACTERS_A_SETTING = 100  # of text, towards the limit on expansion


@dataclass
class _Condition:
    place: Place
    is_active: bool = False
    is_settled: bool = False  # An earlier branch was taken, or all of it is skipped.
    is_unknown: bool = False


class _Preprocessor:
    def __init__(self, includes: Includes) -> None:
        self.includes, self.settings_left = includes, MOST_SETTINGS
        self.macros: dict[str, tuple[Setting, int]] = {}  # each with its size

    def expanded(self, token: Token) -> Token:
        if token.kind != "word" or token.text not in self.macros:
            return token
        macro, size = self.macros[token.text]
        self.settings_left -= size
        if self.settings_left < 0:
            raise token.place.error(f"the macros expand past the limit of {MOST_SETTINGS:,} values")
        return token._replace(macro=macro)

    def value_of(self, words: Iterable[Token], place: Place) -> Setting:
        tokens = Tokens([self.expanded(word) for word in words], place)
        try:
            value = expression(tokens, place)
        except InputError as error:
            if "limit" in str(error).removeprefix(place.file):
                raise
            return Setting(UNKNOWN, place)
        return value if tokens.next.kind == END else Setting(UNKNOWN, place)

    def define(self, words: list[Token], place: Place) -> None:
        value, size = self.value_of(words[1:], place) if words[1:] else Setting(1.0, place), 0
        for steps, each in walk(value):
            require_shallow(len(steps), place)
            size += 1 + (len(each.value) // _CHARACTERS_A_SETTING if type(each.value) is str else 0)
        self.macros[words[0].text] = value, size

    def decide(self, condition: _Condition, name: str, rest: str, place: Place) -> None:
        if condition.is_settled or name == "else":
            condition.is_active, condition.is_settled = not condition.is_settled, True
            return
        rest = {"ifdef": "defined ", "ifndef": "!defined "}.get(name, "") + rest
        rest = _DEFINED.sub(lambda asked: str(int((asked[1] or asked[2]) in self.macros)), rest)
        words = list(scan(_TOKEN, rest, place))
        holds = self.value_of(words, place).value
        if holds is UNKNOWN and not self.includes.left_out:
            known, zero = {*self.macros, "true", "false"}, Token("number", "0", place)
            words = [zero if w.kind == "word" and w.text not in known else w for w in words]
            if (holds := self.value_of(words, place).value) is not UNKNOWN:
                text = f"{place}: a name in this #{name} is not defined, and counts as 0"
                caution(Notice("assumed", text))
        condition.is_unknown |= holds is UNKNOWN
        condition.is_active = condition.is_settled = holds is not UNKNOWN and bool(holds)

    def included(self, beside: Path, name: object, place: Place) -> Iterator[Token]:
        if not isinstance(name, str):
            self.includes.left_out.append(f"{place}: the included file's name is not known")
            return
        with self.includes.opened(beside.parent, name, place) as (path, text):
            yield from self.tokens(path, text)

    def branch(self, conditions: list[_Condition], name: str, rest: str, place: Place) -> None:
        if name.startswith("if"):
            require_shallow(len(conditions), place)
            is_skipped = not all(each.is_active for each in conditions)
            conditions.append(_Condition(place, is_settled=is_skipped))
        elif not conditions:
            raise place.error(f"this #{name} has no #if")
        if name == "endif":
            conditions.pop()
        else:
            self.decide(conditions[-1], name, rest, place)

    def active(self, path: Path, text: str) -> Iterator[Token]:
        """The tokens outside the branches that are not taken."""
        conditions: list[_Condition] = []
        for token in scan(_TOKEN, text, Place(str(path), 1)):
            directive = _DIRECTIVE.match(token.text)
            if directive and directive[1] in ("if", "ifdef", "ifndef", "elif", "else", "endif"):
                self.branch(conditions, directive[1], directive[2], token.place)
                continue
            unknown = next((each for each in conditions if each.is_unknown), None)
            if unknown and _DECIDES_THE_CELL.fullmatch(token.text):
                raise unknown.place.error("the cell depends on this #if, whose value is not known")
            if all(each.is_active for each in conditions):
                yield token
        if conditions:
            raise conditions[-1].place.error("this #if has no #endif")

    def obey(self, path: Path, name: str, rest: str, place: Place) -> Iterator[Token]:
        if name == "error":
            raise place.error("with these macros the file stops at this #error")
        if name not in ("define", "undef", "include"):
            return
        if not (words := list(scan(_TOKEN, rest, place))):
            raise place.error(f"this #{name} names nothing")
        if name == "define":
            self.define(words, place)
        elif name == "undef":
            self.macros.pop(words[0].text, None)
        else:
            yield from self.included(path, self.value_of(words, place).value, place)

    def tokens(self, path: Path, text: str) -> Iterator[Token]:
        active = self.active(path, text)
        for token in active:
            if directive := _DIRECTIVE.match(token.text):
                yield from self.obey(path, directive[1], directive[2], token.place)
            elif token.text == "include" and (file := next(active, None)):
                macro = self.expanded(file).macro
                name = unquoted(file.text) if file.kind == "string" else macro and macro.value
                yield Token("mark", "{", token.place)
                yield from self.included(path, name, token.place)
                yield Token("mark", "}", token.place)
            else:
                yield self.expanded(token)


def parse_amarisoft(path: Path, text: str, includes: Includes) -> Setting:
    tokens = Tokens(_Preprocessor(includes).tokens(path, text), Place(str(path), 1))
    return Setting(members(tokens, None), Place(str(path)))
