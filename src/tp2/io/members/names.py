"""The usual headings of a member file's columns."""

from __future__ import annotations

import functools
import re

from tp2.io.grid import key
from tp2.io.members.words import bare
from tp2.io.vocabularies import CURRENCY, PERIOD, SCALE

AMOUNTS = ("accrued_pension", "accruing_pension", "salary")
_SURE = {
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
MONEY = (
    "(?:total|avg|average|mean)?"
    "(?:annual|yearly|quarterly|monthly|weekly|current|pensionable|member)*(?:{})"
    "(?:pa|perannum|peryear|permonth|perweek|monthly|weekly|pcm|pm|amount"
    "|gbp|usd|eur|zar|cad|aud|chf|r?000s?|(?:in)?thousands)*"
)
_YEARS = "(?:avg|average|mean)?(?:current|member)?(?:{})(?:(?:in)?years|yrs)?"
_SURE_FORMS = dict.fromkeys(AMOUNTS, MONEY) | dict.fromkeys(
    ("age", "service", "retirement_age"), _YEARS
)

AVERAGE = (
    "avg|average|mean|moyen(?:ne)?|durchschnitt(?:s|liche[rs]?)?|gemiddelde?|promedio|medi[oa]"
    "|genomsnitt(?:lig)?|gj?ennomsnitt(?:lig)?|gennemsnit(?:lig)?"
)
TOTAL = "tota+l[et]?|gesamt|summe|somme"
# Periods, multiples and currencies that are words of their own are known from their vocabularies.
_QUALIFIER = (
    f"{AVERAGE}|{TOTAL}|annual|monthly|current|pensionable|gross|basic|base|final|amount|in|en|pa"
    "|montant(?:de)?(?:la)?|brute?|brutt?o|bruta|lord[oa]|import[eo]|jahres|monats|jaar|maand|ars"
    "|manads|maneds|man|hourly|semi|pence|cents"
)
YEAR = "years?|yrs?|yy|ans|annees?|jahren?|jaren|jaar|anos|anni|ar"
MONTH = "months?|mths?|mos|mm|mois|monaten?|maanden|meses|mesi|man[ae]der"
DAY = "days?|jours|tagen?|dagen|dias|giorni|dagar|dager|dage"
_SERVICE = (
    "(?:past|credited|pensionable|total|completed|reckonable)?(?:service|svc)|lengthofservice"
    "|anciennete|dienst(?:zeit|tijd)?|antiguedad|servicio|anzianita|servizio|(?:tempode)?servico"
    "|tjanste(?:tid)?|tjeneste(?:tid)?|ansiennitet|anciennitet"
)
_AGE = "age|alter|leeftijd|edad|eta|idade|alder|ika"
_OF = "(?:of|de|di|d)?"
_DATE = "(?:date|datum|fecha|data|dato)"
_PERSON = (
    "member(?:ship)?|employee|emp|ee|staff|payroll|personnel|person|participant|pensioner|policy"
    "|scheme|record|unique|ni|nationalinsurance|socialsecurity|mitglied(?:s|er)?|personal|pers"
    "|versicherten|deelnemers?|personeels|polis|medlems?|adherent|affilie|assure|afiliado|empleado"
    "|socio|participe|participante|iscritto|dipendente"
)
_NUMBER = "id|no|nr|n|num|number|nummer|numero|ref|reference|code|codice|codigo|identifier|key"
PEOPLE = (
    "members|lives|people|persons|heads|employees|participants|pensioners|retirees|annuitants"
    "|actives|deferreds|beneficiaries|recipients|dependants|personnes|retraites|actifs|personen"
    "|rentner|mitglieder|deelnemers|gepensioneerden|personas|pensionistas|jubilados|afiliados"
    "|iscritti|pensionati|persone|pessoas|participantes|personer|medlemmar|medlemmer"
)
_JOIN = "join(?:ed|ing)?|entry|entered"
_SCHEME = "(?:the)?(?:scheme|plan|fund)"
_LEAVE = "left|leaving|leave|exit|termination|terminated|term|separation"


def _service_in(unit: str) -> str:
    return f"(?:{_SERVICE})(?:in|en|em)?(?:{unit}|{unit[0]})|(?:{unit}){_OF}(?:{_SERVICE})"


# Other wordings and languages. Of a column's several patterns, the first that is found is used.
_LIKELY = {
    "id": (
        f"id|uid|uuid|identifier|identifiant|matricule|matricula|matricola|(?:{_PERSON})(?:{_NUMBER})"
        f"|(?:{_NUMBER})(?:de|di|d)?(?:{_PERSON})",
        "(?:our)?ref(?:erence)?(?:no|number)?|idn(?:o|r|umber)|referencia|referenz|kennung|nino|ssn"
        "|bsn|nif|dni|cpf|cpr(?:nr|nummer)?|codicefiscale|ahv(?:nr|nummer)",
    ),
    "age": (f"(?:{AVERAGE})?(?:{_AGE})(?:{AVERAGE})?(?:(?:in|en)?(?:{YEAR}))?|agenextbirthday",),
    "date_of_birth": (
        f"(?:{_DATE}{_OF})?(?:naissance|nacimiento|nascita|nascimento)|neele|geburts(?:datum|tag)"
        "|gebdatum|geboren|geboortedatum|fodelsedatum|fodselsdato|syntymaaika",
        "(?:year|month)ofbirth|birth(?:year|month)|yob|(?:annee|ano|anno)d[ei]na[a-z]+|geburtsjahr"
        "|jahrgang|geboortejaar|fodselsar|fodelsear",
    ),
    "sex": ("sexe|sexo|sesso|genero|geschlecht|geslacht|kon|kj?onn?|sukupuoli|mf|fm",),
    "count": (
        f"(?:number|no|num|nombre|nb|numero|n|anzahl|aantal|antall?){_OF}(?:{PEOPLE})"
        f"|(?:{PEOPLE})count|effectifs?|anzahl|aantal|antall?|cantidad|quantidade",
        PEOPLE,
    ),
    "accrued_pension": (
        "pension(?:acquise)?|(?:deferred|preserved)pension|(?:alters)?rente(?:acquise)?"
        "|(?:opgebouwd)?(?:ouderdoms)?pensioen|pensione|pensao|pensjon|elake",
    ),
    "salary": (
        "salary|wages?|salaire|remuneration|gehalt|lohn|salaris|loon|salario|sueldo|stipendio"
        "|retribuzione|lonn?|palkka",
    ),
    "service": (
        f"{_SERVICE}|{_service_in(YEAR)}|(?:{_SERVICE})(?:in)?(?:{YEAR})(?:and)?(?:{MONTH}|{DAY})",
    ),
    "service_months": (_service_in(MONTH),),
    "service_days": (_service_in(DAY),),
    "date_joined": (
        f"(?:dateof|date)?(?:{_JOIN}){_SCHEME}(?:date)?|{_SCHEME}(?:{_JOIN}|start)(?:date)?|djs"
        "|(?:pensionable)?service(?:start|from)(?:date)?|(?:membership|participation)(?:start)?date"
        f"|datepensionableservice(?:commenced|started)|{_DATE}{_OF}"
        "(?:affiliation|adhesion|afiliacion|iscrizione|adesao)",
        f"(?:dateof|date)?(?:{_JOIN}|hired?|employment|employed)(?:company|service)?(?:date|on)?"
        "|(?:employment)?startdate|datestarted|(?:date)?commenced|doh|doj|eintritt(?:sdatum)?|diensteintritt"
        f"|(?:datum)?indienst(?:treding)?(?:datum)?|{_DATE}{_OF}"
        "(?:entree|embauche|ingreso|alta|assunzione|admissao)|anstallningsdatum|ansettelsesdato"
        "|ansaettelsesdato",
        f"year(?:of)?(?:{_JOIN}|hired?)|(?:{_JOIN}|hire)year|eintrittsjahr",
    ),
    "date_left": (
        f"(?:dateof|date)(?:{_LEAVE})(?:{_SCHEME}|service)?|(?:{_LEAVE})date|left|dol"
        "|(?:service|employment)end(?:date)?|enddate|austritt(?:sdatum)?|(?:datum)?uitdienst"
        f"(?:treding)?(?:datum)?|{_DATE}{_OF}"
        "(?:sortie|depart|radiation|baja|cessazione|saida|desligamento)|slutdatum|slutt?dato",
    ),
    "status": ("statut|estado|situacion|situacao|situation|stato|(?:member|scheme)category",),
    "retirement_age": (
        "agede(?:la)?retraite|renten(?:eintritts)?alter|pensionsalter|pensioenleeftijd"
        "|edaddejubilacion|etapensionabile|idadedereforma|pens[ij]onsalder",
    ),
    # These are found from their cells.
    **dict.fromkeys(("frequency", "currency", "measure"), ()),
}
COLUMNS = tuple({**_SURE, **_LIKELY})
SYNONYMS = {"pension": "accrued_pension", "members": "count"}
ACROSS = ("service", "salary", "accrued_pension")


@functools.cache
def _patterns(sure: bool) -> list[tuple[str, int, re.Pattern[str]]]:
    if sure:
        forms = ((name, _SURE_FORMS.get(name, "(?:member)?(?:{})")) for name in _SURE)
        return [(name, 0, re.compile(form.format(_SURE[name]))) for name, form in forms]
    qualifiers = f"(?:{_QUALIFIER}){{0,4}}"
    return [
        (
            name,
            rank,
            re.compile(f"{qualifiers}(?:{words}){qualifiers}" if name in AMOUNTS else words),
        )
        for name, patterns in _LIKELY.items()
        for rank, words in enumerate(patterns, 1)
    ]


@functools.lru_cache(maxsize=4096)
def column_named(heading: str, *, likely: bool = True) -> tuple[str, int] | None:
    """The column that a heading means, and its rank: 0 if that is sure, and more if less so."""
    if heading[:1].isdigit():
        return None
    for sure, text in ((True, key(heading[:80])), (False, bare(heading[:80].replace("#", " no")))):
        for name, rank, pattern in _patterns(sure) if sure or likely else ():
            if pattern.fullmatch(text):
                return name, rank
    return _without_units(heading[:80]) if likely else None


def _without_units(heading: str) -> tuple[str, int] | None:
    """An amount whose heading also names its period, multiple or currency; or such a count."""
    rest = heading
    for words in (PERIOD, SCALE, CURRENCY):
        rest = words.without(rest) if words.values_in(rest) else rest
    name, rank = (len(bare(rest)) < len(bare(heading)) and column_named(rest)) or ("", 0)
    counted = name == "count" and not rank and SCALE.values_in(heading)
    return (name, rank or 1) if name in AMOUNTS or counted else None


def corner_of(heading: str) -> str | None:
    """What runs across a grid whose first heading is such as "Age / service"."""
    text = bare(heading)
    if (age := re.match(f"(?:{_AGE})(?:band|group)?(?:by|and|x|vs)?", text)) and age[0] != text:
        name, _ = column_named(text[age.end() :]) or ("", 0)
        return name if name in ACROSS else None
    return None
