"""The words that member files use for sex and status, in the main European languages."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

from tp2.io.grid import Cell, key, text_of
from tp2.io.wording import fold

# Words that mean the same in a cell, a heading or a title.
_WORDS = {
    "female": "females?|wom[ae]n|femmes?|feminin[oae]?|frau(?:en)?|weiblich|vrouw(?:en|elijk)?"
    "|mujer(?:es)?|femenin[oa]|femmin(?:a|e|ile)|donn[ae]|mulher(?:es)?|kvinn(?:a|or|e|er)"
    "|kvinder?|nainen|naiset",
    "male": "males?|m[ae]n|hommes?|masculin[oa]?|mann(?:er|lich|en|elijk)?|hombres?|varon(?:es)?"
    "|maschi(?:o|le)?|uomo|uomini|home(?:m|ns)|m(?:a|ae)nd|menn|mies|miehet",
    "unknown": "unknown|unisex|notknown|inconnu|unbekannt|onbekend|desconocido|sconosciuto"
    "|desconhecido|okand|ukjent|ukendt",
    "active": "actives?|inservice|actifs?|cotisante?s?|aktiv(?:e[rn]?|a|t)?|actie(?:f|ven?)"
    "|a[ct]?tiv[oa]s?|attiv[ie]",
    "deferred": "deferreds?|preserved|vested|differee?s?|ausgeschieden(?:e[rn]?)?"
    "|unverfallbar(?:e[rn]?)?|slapers?|gewezen|premievrij|diferid[oa]s?|ensuspenso|differit[oaie]"
    "|fribrev(?:shavare)?|fripoliser?|oppsatte?|hvilende",
    "pensioner": "pensioners?|retired|retirees?|annuitants?|inpayment|retraites|pensionnee?s?"
    "|rentiers?|(?:alters)?rentner(?:in(?:nen)?)?|pensionar(?:e|er|in)?|pensioniert(?:e[rn]?)?"
    "|gepensioneerd(?:en?)?|jubilad[oa]s?|pensionad[oa]s?|pensionat[oaie]|aposentad[oa]s?"
    "|reformad[oa]s?|pens[ij]onist(?:er)?",
    "dependant": "depend[ae]nts?|spouses?|widow(?:er)?s?|survivors?|veu(?:f|ve)s?|reversataires?"
    "|witwe[nr]?|hinterbliebene[rn]?|weduw(?:en?|naars?)|nabestaanden?|viud[oa]s?|vedov[oaie]"
    "|superstit[ei]|viuv[oa]s?|efterlevande|etterlatte?|efterladte?",
}
# What a cell may hold as well, since its column says what it is about.
_CODES = {
    "female": "f|w|k",
    "male": "m|h",
    "unknown": "u|x",
    "active": "a|act|activemember|employee|contributor|anwarter|deelnemer",
    "deferred": "def|deferred(?:member|pensioner|vested)|terminatedvested|vestedterminated"
    "|gewezendeelnemer",
    "pensioner": "p|r|pen|ret|retraitee?s?",
    "dependant": "dep|beneficiary|reversion|conjointsurvivant",
}
SPELLINGS = {
    "sex": ("female", "male", "unknown"),
    "status": ("active", "deferred", "pensioner", "dependant"),
}
_ONE_WORD = re.compile(r"\b(in|en) (?=service|payment|suspenso)|(?<=deferred) pensioners?")
_NEGATION = re.compile(
    r"\b(?:non|not|no|excl\w*|except|without|hors|sans|ohne|nicht|niet|zonder|sin|senza|sem|ej)\b"
)


def bare(cell: Cell) -> str:
    """A heading or a label without its case, accents, spaces and punctuation."""
    return key(fold(text_of(cell)[:200]))


def meaning(cell: Cell, name: str) -> str | None:
    """The sex or status that a cell holds, whatever else is in its column."""
    text = bare(cell)
    if text in SPELLINGS[name]:
        return text
    coded = (word for word in SPELLINGS[name] if re.fullmatch(_CODES[word], text))
    return next(coded, None) or _word(text, name)


def _word(text: str, name: str) -> str | None:
    return next((word for word in SPELLINGS[name] if re.fullmatch(_WORDS[word], text)), None)


def meanings(
    cells: Collection[Cell], name: str, heading: str, codes: Mapping[Any, str]
) -> dict[str, str]:
    """The meaning of each cell of a column that has one, by its key.

    M is a man beside F, W or K, but a woman (mujer, mulher) beside H. V is a woman in Dutch and a
    man in Spanish.
    """
    own = {key(str(code)): word for code, word in codes.items()}
    found = {key(cell): word for cell in cells if (word := meaning(cell, name))}
    if name == "sex":
        if bare(heading) == "geslacht":
            found["v"] = "female"
        men = [code for code in ("h", "v") if (found | own).get(code) == "male"]
        if "m" in found and set(men) & set(map(key, cells)):
            if "f" in found:
                del found["m"]
            else:
                found["m"] = "female"
    return found | own


def named_in(text: str, name: str) -> tuple[set[str], str]:
    """The sexes or statuses that a title or heading names, and its other words.

    A text that leaves somebody out, as "excluding pensioners" does, names nobody.
    """
    text = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500]))
    found, others = set(), []
    for word in re.findall(r"[^\W\d_]+", _ONE_WORD.sub(lambda m: m[1] or "", text)):
        if said := _word(word, name):
            found.add(said)
        else:
            others.append(word)
    return set() if _NEGATION.search(text) else found - {"unknown"}, " ".join(others)
