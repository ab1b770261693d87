"""What somebody meant by a line or a value that is not TOML. It is advice, and is never applied."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from math import log10

from tp2.io.grid.dates import parse_date
from tp2.io.vocabularies import CURRENCY, SCALE, SCALES, UNIT, UNITS, YEARS
from tp2.io.wording import fold

_CENTURY = 1960
_LONGEST_LINE = 2000
_LONGEST_QUOTE = 160
_PLAIN = str.maketrans(
    dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb\u2033", '"')
    | dict.fromkeys("\u2018\u2019\u201a`\u00b4", "'")
    | dict.fromkeys("\u2212\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\ufeff", "")
)
_QUOTED = r"""(?<![\w.])(?:"[^"]*"|'[^']*')"""
_BARE = r"""[^\s=,;\[\]{}#"'](?:(?<=\d),(?=\d)|[^=,;\[\]{}#"])*+"""
_SOUND = re.compile(
    r"true|false|[-+]?(inf|nan|(0|[1-9][\d_]*)(\.\d+)?([eE][-+]?\d+)?)|\d{4}-\d\d-\d\d"
)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?:[A-Z]{0,2}[$£€¥]|[A-Z]{3} |R)? ?(?P<digits>[.,]?\d[\d.,' ]*?) ?"
    r"(?P<unit>[^\d\s.,'][^\d]*?|)(?: ?p\.?a\.?)?",
    re.IGNORECASE,
)
_SHORT = {"k": 3, "m": 6, "pc": -2}
_TRUTH = dict.fromkeys(("true", "yes", "wahr", "ja", "vrai", "oui", "waar", "si", "sim"), "true")
_TRUTH |= dict.fromkeys(("false", "no", "falsch", "nein", "faux", "non", "onwaar", "nee"), "false")


def _power(unit: str) -> int | None:
    """The power of ten of what follows a number; None if it is no unit, multiple or money."""
    rest = fold(CURRENCY.without(unit))
    if re.fullmatch(rf"{YEARS}|", rest) or re.fullmatch("(?!MIO|BPS)[A-Z]{3}", unit):
        return 0
    for vocabulary, sizes, sign in ((UNIT, UNITS, -1), (SCALE, SCALES, 1)):
        if (found := vocabulary.values_in(rest)) and not vocabulary.without(rest).strip(" ."):
            return sign * round(log10(sizes[found.pop()]))
    return _SHORT.get(rest)


def meant(text: str) -> tuple[list[str], str] | None:
    """The ways to write a number, a date or a truth that `text` may stand for, and the rule."""
    text = text.translate(_PLAIN).strip()
    if len(text) > 40:
        return None
    if text.lower() in _TRUTH:
        return [_TRUTH[text.lower()]], "true and false are in small letters"
    if re.fullmatch(r"\w+(\W+\w+){2}", text) and (dates := list(dict.fromkeys(_dates(text)))):
        return dates, "a date is year-month-day"
    if fraction := re.fullmatch(r"(\d+)(?: ?/ ?| in )([1-9]\d*)(?:ths?)?", text):
        return [f"{int(fraction[1]) / int(fraction[2]):.10g}"], "a fraction is a decimal"
    if not (number := _NUMBER.fullmatch(text)) or (power := _power(number["unit"])) is None:
        return None
    ways = [
        f"{Decimal(number['sign'] + digits).scaleb(power).normalize():f}"
        for digits in _readings(number["digits"])
    ]
    rule = "rates are decimals" if power < 0 else "a number has only digits and a decimal point"
    return (ways, rule) if ways else None


def _dates(text: str) -> Iterator[str]:
    for order in ("dmy", "mdy"):
        if (date := parse_date(text, order, _CENTURY)) is not None:
            yield date.isoformat()


def _readings(digits: str) -> Iterator[str]:
    """The digits without their groups. In 1,500 the comma may be either kind of mark."""
    if re.fullmatch(r"\d*\.\d*", digits):
        yield digits
        return
    for point, group in ((".", "[,' ]"), (",", "[.' ]")):
        whole = rf"\d*|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}"
        if found := re.fullmatch(rf"({whole})(?:[{point}](\d+))?", digits):
            yield f"{re.sub(group, '', found[1]) or 0}.{found[2] or 0}"
            if digits.isdigit() or not re.fullmatch(r"\d+,\d+", digits):
                return


def advice(lines: list[str], index: int, error: str) -> tuple[str, str | None]:
    """What is wrong with a line, and a line to put in its place so that the search can go on."""
    line = lines[index].strip()
    quote = line if len(line) <= _LONGEST_QUOTE else f"{line[:_LONGEST_QUOTE]}..."
    quote = "".join(c if c.isprintable() else " " for c in quote)
    cure, mended = error[:1].lower() + error[1:], None
    if len(line) <= _LONGEST_LINE:
        cure, mended = _repeated(lines, index, error) or _mended(line) or (cure, None)
    return f"line {index + 1}, `{quote}`, is not valid TOML: {cure}", mended


def _repeated(lines: list[str], index: int, error: str) -> tuple[str, str | None] | None:
    if not re.search("overwrite|twice|Duplicate|Cannot (re|mutate)", error):
        return None
    if "Duplicate" in error:
        return "a key is repeated within the braces; keep one", ""

    def name(line: str) -> str:
        return re.split("[=#]", line, maxsplit=1)[0].strip()

    own = name(lines[index])
    first = next((i for i in reversed(range(index)) if name(lines[i]) == own), None)
    where = "above" if first is None else f"on line {first + 1}"
    if not own.startswith("["):
        return f"{own} is already given {where}; keep one of the two", ""
    if "members" in own and not own.startswith("[["):
        return f"{own} is already given {where}; for several files write [{own}] each time", None
    return f"{own} is already given {where}; put all its keys in one place", None


def _mended(line: str) -> tuple[str, str | None] | None:
    rules: list[str] = []
    choices: list[str] = []

    def change(text: str, pattern: str, to: str, rule: str) -> str:
        if (changed := re.sub(pattern, to, text, count=1)) != text:
            rules.append(rule)
        return changed

    def value(match: re.Match[str]) -> str:
        text = match["value"].rstrip()
        space = match["value"][len(text) :]
        if text[0] in "\"'":
            if text[0] == "'" or not re.search(r"\\(?!u[0-9a-fA-F]{4})", text):
                return match[0]
            rules.append("a Windows path takes / or single quotes")
            return match["lead"] + text.replace("\\", "/")
        if _SOUND.fullmatch(text):
            return match[0]
        ways, rule = meant(text) or (['"' + text.replace("\\", "/") + '"'], "text goes in quotes")
        rules.append(rule)
        choices.extend(f"or {other} for {text}" for other in ways[1:])
        return match["lead"] + ways[0] + space

    # Curly marks within straight quotes are the text's own.
    text = "".join(
        part if part.startswith('"') and part.endswith('"') else part.translate(_PLAIN)
        for part in re.split(r'("[^"]*")', line)
    )
    if text != line:
        rules.append("quotes, minus signs and spaces must be plain ones, not curly or long")
    text = change(text, r"^(;|//|--|%|')\s*(.*)", r"# \2", "a comment starts with #")
    text = change(text, r"\s+//\s*", "  # ", "a comment starts with #")
    comment = next((m for m in re.finditer(f"{_QUOTED}|#", text) if m[0] == "#"), None)
    if text.startswith("#"):
        return f"{rules[-1]}; write `{text}`", text
    text = text[: comment.start() if comment else None].rstrip()
    text = change(text, r"^([\w. -]+?)\s*(:=?|==)\s*(?=\S)", r"\1 = ", "a key is followed by =")
    text = change(text, r"^(\[+)([\w.]+)$", r"\1\2]", "a section's name ends with ]")
    while (keyed := change(text, r"([{,] ?\w+) ?: ", r"\1 = ", "a key is followed by =")) != text:
        text = keyed
    if spaced := re.fullmatch(r"(.*= *)\[ *((?:[-\d.]+ +){2,}[-\d.]+) *\]", text):
        text = f"{spaced[1]}[{', '.join(spaced[2].split())}]"
        rules.append("commas part a list")
    if re.search(r"= *\d{4}-\d\d-\d\d$", text) and not parse_date(text[-10:]):
        return f"there is no such day as {text[-10:]}; a date is year-month-day", ""
    key, equals, rest = text.partition("=")
    if equals and re.fullmatch(r"\s*(None|null|NULL|nil|)\s*", rest):
        return "a key needs a value; give one, or take the line out", ""
    if equals and re.fullmatch(r"\w+( +\w+)+ *", key):
        text = f"{'_'.join(key.lower().split())} ={rest}"
        rules.append("a key has no spaces")
    if equals and rest.count("{") > rest.count("}"):
        return "a table in braces must close on the same line; or give it a [section]", None
    if equals and rest.count("[") > rest.count("]") and not rest.endswith((",", "[")):
        text = change(text, "$", "]", "a list ends with ]")
    if equals:
        text = change(text, r"""^([^"']*= *"[^"]*?)'?$""", r'\1"', "the quotes must be closed")
        text = change(text, r"^([^=]*=[^\[]*?)\s*[,;]$", r"\1", "nothing follows the value")
    elif re.fullmatch(r"[^\W\d][^\[\]\",]*", text):
        return "a line is key = value, a [section], or a comment that starts with #", ""
    if equals or not text.startswith("["):
        # In a list, a comma with no space after it parts two numbers unless others have one.
        tight = "[" in rest and not re.search(r"\d,\d+ ?%?\s*(,\s|;)", rest)
        bare = _BARE.replace(r"(?<=\d),(?=\d)|", "") if tight else _BARE
        if equals and not re.search(r"[\[{]", rest):
            bare = r"""[^\s="'][^=]*$"""
        values = rf"(?P<lead>(?:^|[=,;\[])\s*)(?P<value>{_QUOTED}|{bare})(?!\s*=)"
        text = re.sub(values, value, text)
        if "[" in rest and '"' not in text and ";" in text:
            text = text.replace(";", ",")
            rules.append("commas part a list")
    if not rules:
        return None
    others = f" ({'; '.join(choices)})" if choices else ""
    return f"{', and '.join(dict.fromkeys(rules))}; write `{text}`{others}", text
