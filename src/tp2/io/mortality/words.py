"""What the words of a heading or a title say of a table: whose it is, and what it holds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from tp2.errors import InputError
from tp2.io.grid import key
from tp2.io.vocabularies import UNIT
from tp2.io.wording import fold

_SEXES = {
    "female": "females women woman femme femmes feminin frau frauen weiblich vrouw vrouwen mujer "
    "mujeres femenino donna donne femmina femmine mulher mulheres feminino kvinna kvinnor kvinner "
    "kvinder naiset kobiety kobieta kvinde kvinne nainen zeny zene zenske femei kadin konur "
    "naised moterys sievietes ladies damen dames feminine femminile женщины γυναικεσ 女 女性 f",
    "male": "males men man homme hommes masculin mann manner maenner mannlich maennlich mannen "
    "hombre hombres varones masculino uomo uomini maschio maschi homem homens menn maend "
    "miehet mezczyzni mezczyzna muzi muskarci moski barbati erkek karlar "
    "mehed vyrai viriesi gentlemen herren heren masc masculine maschile мужчины ανδρεσ 男 男性 m",
    "total": "both bothsexes unisex unisexe persons all ensemble insgesamt gesamt totaal totale "
    "ambos ambossexos totalt u t",
}
_SEX_OF = {word: sex for sex, words in _SEXES.items() for word in (sex, *words.split())}
# A table of spouses is named after the members, and a blend after its share of one sex.
_OF_OTHERS = re.compile(
    r"spous|wi[fv]e|husband|widow|depend[ae]nt|partner|conjoint|veu[fv]|witwe|ehegatt|weduw|viud|"
    r"conyug|vedov|coniug|viuv|enke|blend|\d ?% ?(?:fe)?male"
)
_SYMBOLS = {
    "q": "q qx qy 1qx nqx 5qx",
    "l": "l lx ly",
    # A constant force over the year equals the central rate.
    "force": "mx nmx",
    # A force at an exact age is not the force over the year that follows.
    "unknown": "mu mux μ μx",
    "p": "px py",
    "derived": "dx dy ex ey ax tx",
}
_SYMBOL_OF = {word: measure for measure, words in _SYMBOLS.items() for word in words.split()}
_CHANCE_OF_DYING = (
    r"(?:probabilit\w+|chances?) of (?:death|dying)|death probabilit\w+|sterbewahrscheinlichkeit\w*"
    r"|sterftekans\w*|(?:probabili\w+|quotients?) d[ei] (?:deces|mortalite|muerte|morte)"
    r"|dods(?:risk\w*|sannsynlighet\w*|sandsynlighed\w*)"
)
_PHRASES = {
    "q": _CHANCE_OF_DYING,
    "derived": r"life expectanc\w+|expectation of life|lebenserwartung|levensverwachting"
    r"|(?:esperan[cz][ea]|speranza) d[ei] vi(?:e|da|ta)|\w*livslangd|levealder|\w*levetid",
    "l": r"survivors|number (?:of lives|alive|surviving|living)|survivants|uberlebende"
    r"|(?:over)?levenden?|supervivientes|sobrevivi?entes|sopravviventi|kvarlevande",
    "force": r"forces?(?: of mortality)?|central (?:death )?rate",
    "improvement": r"improvements?(?: rate)?|ameliorations?|verbetering|mejora|miglioramento",
    "deaths": r"deaths|deces|sterbefalle|gestorbene|overledenen|defunciones|decessi|obitos|dod[ae]",
    "exposures": r"exposures?|exposed to risk|expositions?|exposicion|esposizione|exposicao",
}
_CHANGE = re.compile(
    rf"{_PHRASES['improvement']}|change|redu[ck]|anderung|verbesserung|varia[ctz]|trend|daling"
)
# Programs write a symbol and a sex as one word: qxf, MaleQx.
_JOINED = re.compile(
    r"(?i)(?<![^\W_])(?:([qlm]x)((?:fe)?males?|[fm])|((?:fe)?males?)([qlm]x))(?![^\W_])"
)
_NO_NAME = {"rate", "rates", "mortality", "mortalityrate", "mortalityrates"}
# These say something only when they are the whole heading.
_ALONE = {"value": "unknown", "scale": "improvement", "trend": "improvement"}
_DATABASE_TITLES = {
    ", Deaths (": "deaths",
    ", Exposure to risk (": "exposures",
    ", Death rates (": "force",
}
_TITLES = {
    r"\bmp.20\d\d\b|(improvement|projection) (scale|rates)": "improvement",
    # The Society of Actuaries heads its columns of q by whose they are.
    r"\b(pub[a-z.]*|pri[.h]*|rph?)-20\d\d\b|\bjuvenile rates\b": "q",
    rf"\bqx\b|{_CHANCE_OF_DYING}": "q",
}
BIRTH_YEARS = re.compile(
    r"years? of birth|birth ?(?:year|cohort)|\bborn\b|\bcohorte?\b|\bgenerat(?:ion|ie)s?\b|\byob\b"
    r"|geburtsjahr|jahrgang|geboortejaar|annee de naissance|de nacimiento|di nascita|fodelsear"
)
ABRIDGED = re.compile(r"abridged|abregee?|abgekurzt|abreviad|abbreviat[ae]\b|verkort|\b[n5]qx\b")


@dataclass(frozen=True)
class Word:
    """Something that a file says. The user's option outranks it unless it is firm."""

    value: str | None = None
    firm: bool = False

    def __bool__(self) -> bool:
        return self.value is not None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def sex_option(sex: str | None) -> str | None:
    """The user's spelling of a sex, as "female", "male" or "total"."""
    if sex is not None and key(fold(str(sex))) not in _SEX_OF:
        raise InputError.at("sex", f"must be one of {', '.join(_SEXES)}; not {sex!r}")
    return None if sex is None else _SEX_OF[key(fold(sex))]


def sexes_among(labels: Iterable[str]) -> Mapping[str, str]:
    """The sex of each word, where an initial is told by the others that it stands among."""
    seen = {word for label in labels for word in _words(fold(label))}
    if {"masc", "fem"} <= seen:
        return _SEX_OF | {"fem": "female"}
    if {"h", "f"} <= seen:
        return _SEX_OF | {"h": "male"}
    if {"h", "m"} <= seen:
        return _SEX_OF | {"h": "male", "m": "female"}
    return _SEX_OF | dict.fromkeys("wvk" if "m" in seen and "f" not in seen else "", "female")


def sex_of(label: str, sexes: Mapping[str, str] = _SEX_OF) -> str | None:
    """The sex that is all that a label says."""
    return sexes.get(key(fold(label)))


def _sexes_in(words: Iterable[str]) -> set[str | None]:
    return {_SEX_OF.get(word) for word in words if len(word) > 1} & {"female", "male"}


def names_a_sex(title: str) -> bool:
    """Whether a title has a word for men or for women."""
    return bool(_sexes_in(re.findall(r"[^\W\d_]+", fold(title))))


def sex_in_title(title: str) -> Word:
    """The one sex that a title names. It is firm where it stands alone, as in "Rates - Males"."""
    text = fold(title).replace("isle of man", "")
    anywhere = _sexes_in(re.findall(r"[^\W\d_]+", text))
    labels = _sexes_in(part.strip() for part in re.split(r"[^\w ]|last modified", text))
    if len(anywhere) == 1 and labels and "blend" not in text:
        return Word(labels.pop(), firm=True)
    return Word(anywhere.pop()) if len(anywhere) == 1 and not _OF_OTHERS.search(text) else Word()


def measure_in_title(title: str) -> Word:
    """What a title suggests that the columns hold. The Human Mortality Database's are firm."""
    for words, measure in _DATABASE_TITLES.items():
        if words.lower() in title.lower():
            return Word(measure, firm=True)
    texts = title.lower(), fold(title)
    found = (m for words, m in _TITLES.items() if any(re.search(words, text) for text in texts))
    return Word(next(found, None))


def measure_of(label: str) -> str | None:
    """The measure that is all that a label says."""
    text = " ".join(_words(fold(label)))
    phrases = (m for m, words in _PHRASES.items() if re.fullmatch(words.replace(" ", " ?"), text))
    return _SYMBOL_OF.get(key(label)) or next(phrases, None)


@dataclass(frozen=True)
class Described:
    """A heading, taken apart.

    Attributes:
        name: The words that say nothing else.
        sex: Whose the column is.
        measure: What it holds.
        wordy: Whether the name may be no more than the measure at length.
    """

    name: str
    sex: Word
    measure: Word
    wordy: bool = False


def describe(heading: str, sexes: Mapping[str, str] = _SEX_OF) -> Described:
    """What a heading says."""
    has_unit = len(UNIT.values_in(heading)) == 1
    text = UNIT.without(heading) if has_unit else heading
    text = re.sub(r"(?<![^\W_])([qlmpdeaLT]) ?\((x|y)\)", r"\1\2", text)
    text = _JOINED.sub(lambda found: " ".join(filter(None, found.groups())), text)
    rest, named = [], set()
    for word in _words(text):
        sex = sex_of(word, sexes)
        # "All" or "total" may be part of a longer name.
        if sex and sex != "total":
            named.add(sex)
        else:
            rest.append(word)
    bare = " ".join(word for word in rest if key(word) not in _SYMBOL_OF)
    if not named and sex_of(bare, sexes) and (len(bare) > 1 or sexes is not _SEX_OF):
        named, rest = {"total"}, [word for word in rest if key(word) in _SYMBOL_OF]
    if len(named) > 1 or (named and _OF_OTHERS.search(fold(text)) and " of " in text.lower()):
        named, rest = set(), _words(text)
    whose, name = Word(next(iter(named), None), firm=True), " ".join(rest)
    if measure := measure_of(name):
        # Deaths per 1,000 are a rate, and survivors may be widows.
        kind = None if measure == "deaths" and has_unit else measure
        return Described("", whose, Word(kind, firm=key(name) != "survivors"))
    if key(name) in _NO_NAME or key(name) in _ALONE:
        return Described("", whose, Word(_ALONE.get(key(name))))
    symbols = {_SYMBOL_OF[key(w)]: w for w in rest if key(w) in _SYMBOL_OF and key(w) != "l"}
    phrase = next((m for m, w in _PHRASES.items() if re.search(rf"\b(?:{w})\b", fold(name))), None)
    if measure := next((measure for measure in _SYMBOLS if measure in symbols), None):
        rest.remove(symbols[measure])
        name = "" if key("".join(rest)) in _NO_NAME else " ".join(rest)
        # "Improvement in qx" is a scale, and "qx with improvement" a table.
        firm = measure != "derived" and not _CHANGE.search(fold(name))
        if re.search(rf"(?:{_PHRASES['improvement']}) (?:in|of|d[eiu]|van) q", fold(text)):
            measure = "improvement"
        return Described(name, whose, Word(measure, firm), phrase == measure)
    if phrase and len(kept := [word for word in rest if measure_of(word) != phrase]) < len(rest):
        return Described(" ".join(kept), whose, Word(phrase))
    return Described(name, whose, Word(phrase), phrase is not None)
