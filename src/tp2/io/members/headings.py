"""Which column of a member file is which, and the words that its cells may hold."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence

from tp2.errors import Faults
from tp2.io.grid import key, listed

AMOUNTS = ("accrued_pension", "accruing_pension", "salary")
_NAMES = {
    "age": "age|ageatvaluation|exactage|attainedage|agelastbirthday|agenearestbirthday|ageband"
    "|agegroup",
    "date_of_birth": "dateofbirth|dob|birthdate|born|birthday",
    "sex": "sex|gender",
    "count": "count|members|headcount|lives|n|nretire|(?:numberof|noof)(?:members|lives|people)",
    "accrued_pension": "accruedpension|pension|pensioninpayment|accruedbenefit|benefit|ben",
    "accruing_pension": "accruingpension",
    "salary": "salary|salaries|pay|earnings",
    "service": "(?:past|credited|pensionable|yearsof|years)?service|yos",
    "status": "status|membershipstatus",
    "retirement_age": "retirementage|normalretirementage|normalpensionage|pensionableage|nra|npa",
    "group": "group",
    "effective_count": "effectivecount",
    "effective_accruing_count": "effectiveaccruingcount",
}
COLUMNS = tuple(_NAMES)
SYNONYMS = {"pension": "accrued_pension", "members": "count"}
_MONEY = (
    "(?:total|avg|average|mean)?"
    "(?:annual|yearly|quarterly|monthly|weekly|current|pensionable|member)*(?:{})"
    "(?:pa|perannum|peryear|permonth|perweek|monthly|weekly|pcm|pm|amount"
    "|gbp|usd|eur|zar|cad|aud|chf|r?000s?|(?:in)?thousands)*"
)
OTHER_PERIOD = re.compile(
    r"quarter|month|fortnight|week|hour|daily|\bdays\b|(?<![a-z])(?:pcm|p\.?m)\b", re.IGNORECASE
)
# The year 2000, as in a tranche's heading, is not a unit.
THOUSANDS = re.compile(r"(?<!2)000|thousand", re.IGNORECASE)
_YEARS = "(?:avg|average|mean)?(?:current|member)?(?:{})(?:(?:in)?years|yrs)?"
_FORMS = dict.fromkeys(AMOUNTS, _MONEY) | dict.fromkeys(
    ("age", "service", "retirement_age"), _YEARS
)
_PATTERNS = {
    name: re.compile(_FORMS.get(name, "(?:member)?(?:{})").format(words))
    for name, words in _NAMES.items()
}

SPELLINGS = {
    "sex": {
        "female": ("f", "w", "woman", "women", "females"),
        "male": ("m", "man", "men", "males"),
        "unknown": ("u", "x", "unisex", "not known"),
    },
    "status": {
        "active": ("a", "act", "actives", "active member", "employee", "contributor", "in service"),
        "deferred": (
            *("def", "deferreds", "deferred member", "deferred pensioner", "preserved"),
            *("vested", "deferred vested", "terminated vested", "vested terminated"),
        ),
        "pensioner": (
            *("p", "r", "pen", "ret", "pensioners", "retired", "retiree", "retirees"),
            *("annuitant", "in payment"),
        ),
        "dependant": (
            *("dep", "dependent", "dependants", "dependents", "spouse", "widow", "widower"),
            *("survivor", "beneficiary"),
        ),
    },
}


def column_named(heading: str) -> str | None:
    """The column that a heading is known to mean."""
    text = key(heading[:80])
    return next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(text)), None)


def stated_basis(heading: str, tranche: str = "") -> str | None:
    """Whether a heading itself says that its amounts are the row's "total", or "each" member's.

    The words of a tranche's name, such as "average_pay", say nothing.
    """
    text = key(heading)
    if tranche and stated_basis(tranche) and text.startswith(key(tranche)):
        return None
    if text.startswith(("avg", "average", "mean")):
        return "each"
    own_name = text in ("accruedpension", "accruingpension")
    return "total" if own_name or text.startswith("total") else None


def _names_tranche(heading: str, tranche: str) -> bool:
    """Whether a heading is a tranche's name among an amount's words, as "GMP pension (p.a.)"."""
    words = f"(?:accrued)?(?:pension)?{re.escape(key(tranche))}(?:annual|monthly)?(?:pension)?"
    fits = key(tranche) and re.fullmatch(_MONEY.format(words), key(heading[:200]))
    return bool(fits) and not column_named(heading)


def match(
    header: Sequence[str],
    mapping: Mapping[str, str],
    tranches: Sequence[str],
    faults: Faults,
    place: str,
) -> dict[str, int]:
    """The index of each column: by the user's mapping, the tranches' names, and usual headings."""
    keys = [key(heading) for heading in header]
    found = {
        name: [i for i, heading in enumerate(header) if heading == wanted]
        or [i for i, text in enumerate(keys) if text and text == key(wanted)]
        for name, wanted in ({name: name for name in tranches} | dict(mapping)).items()
        if wanted
    }
    taken = {index for indices in found.values() for index in indices}
    for name in tranches:
        if name not in mapping and not found[name]:
            free = (index for index in range(len(header)) if index not in taken)
            found[name] = [index for index in free if _names_tranche(header[index], name)]
    for index, heading in enumerate(header):
        if (usual := column_named(heading)) and usual not in mapping and index not in taken:
            found.setdefault(usual, []).append(index)
    for name, indices in found.items():
        yearly = [index for index in indices if not OTHER_PERIOD.search(header[index])]
        found[name] = indices = yearly or indices
        bases = [stated_basis(header[index], name * (name in tranches)) for index in indices]
        if name in (*AMOUNTS, *tranches) and bases in (["total", "each"], ["each", "total"]):
            found[name] = [indices[bases.index("total")]]
        elif len(indices) > 1:
            both = " and ".join(repr(header[index]) for index in indices)
            faults.add(place, f"{both} could each be {name}; say which in columns.{name}")
        elif not indices and name in mapping:
            faults.add(
                place, f"has no column {mapping[name]!r} for {name}; it has {listed(header)}"
            )
        elif not indices:
            faults.add(
                place,
                f"has no column for the tranche {name!r} among {listed(header)}; give its heading "
                f'in columns.{name}, or "" there if these members have none of it',
            )
    named = {name: indices[0] for name, indices in found.items() if indices}
    for pair in itertools.combinations([name for name in named if name != "accrued_pension"], 2):
        if named[pair[0]] == named[pair[1]] and set(pair) & set(tranches):
            cause = f"{header[named[pair[0]]]!r} cannot be both {' and '.join(pair)}"
            faults.add(place, f"{cause}; give each its own heading in columns")
    return named
