"""How files name units, multiples, periods and currencies, in the main European languages."""

from __future__ import annotations

from tp2.io.wording import Vocabulary

# What a rate is divided by, what an amount is multiplied by, and the payments in a year.
UNITS = {
    "decimal": 1,
    "percent": 100,
    "per_mille": 1_000,
    "basis_points": 10_000,
    "per_10000": 10_000,
    "per_100000": 100_000,
    "per_million": 1_000_000,
}
SCALES = {"thousands": 1e3, "lakhs": 1e5, "millions": 1e6, "crores": 1e7, "billions": 1e9}
PER_YEAR = {
    "yearly": 1,
    "half_yearly": 2,
    "quarterly": 4,
    "monthly": 12,
    "four_weekly": 13,
    "fortnightly": 26,
    "weekly": 52,
    "daily": 365,
}

_PER = r"(?:(?:per|pro|par|por|pour|pr\.?|je|auf|op|su|sur|ogni|cada|por cada|out of) |/ ?)"
_TIMES = r"(?:(?:(?<![a-z])x|\*|times|multiplied by|mal|fois|maal|keer) ?|(?<=[qm]x)x ?)"
_PERCENT = (
    r"%|per ?cent(?:ages?|o|uale|uali|agem)?|pct|pour ?cent(?:ages?)?|pro[cz]ent(?:en|ach|ech)?"
    r"|szazalek(?:ban)?|yuzde|prosent(?:tia|teina)?|por ?c(?:ie|e)nto|porcenta(?:jes?|gem)|v\. ?h\."
)
_MILLE = (
    r"‰|0/00|o/oo|(?:per|pro|pour|por) ?mil(?:le|l)?|promil(?:le?a?|e|ach)|per (?:thousand|1k)"
    r"|pro tausend|tausendstel|thousandths|milliemes|ezrelek(?:ben)?"
)
_POINTS = (
    r"bps?|basis ?points?|basispun[kc]?te[nr]?|points? de base|p[ou]ntos (?:basicos|base)"
    r"|punti base"
)
_STANDARD = r"(?:standa?ard[a-z]*|base|tab(?:le|la|ua|el+e?)|tavola|tafel|tarif[a-z]*)"
_SIGN = r"(?:[$£€¥₹]|usd|gbp|eur|euros?|chf|cad|aud|nzd|zar|sek|nok|dkk|kr)"


def _power(zeros: int) -> str:
    """Rates that are per a power of ten, or multiplied by it: "per 1,000", "10^5 qx"."""
    digits = f"{10**zeros:,}".replace(",", "[,.' ]?")
    number = rf"(?:{digits}(?![,.' ]?\d)|10 ?(?:\^|\*\*) ?{zeros}|1e\+?0?{zeros})"
    return (
        rf"(?:{_PER}|{_TIMES}){number}|(?<![\d,.]){number} ?[*x.·]? ?(?=[qm] ?\(?[xy]?(?![a-z]))"
        rf"|{_TIMES}?10 ?(?:\^|\*\*) ?-{zeros}"
    )


UNIT = Vocabulary(
    {
        "per_million": rf"{_power(6)}|{_PER}(?:million|miljoen|millon|milione)",
        "per_100000": rf"{_power(5)}|per (?:hundred thousand|100k)|pour cent mille|por cien mil",
        "per_10000": rf"{_power(4)}|per ten thousand",
        "per_mille": rf"{_power(3)}|{_MILLE}|per duizend",
        "percent": rf"{_power(2)}|{_PERCENT}|per hundred",
        "basis_points": _POINTS,
        "decimal": r"decimals?|decimale[ns]?|decimali|dezimal(?:zahl(?:en)?)?",
    },
    # A figure before the unit makes it a margin or a share; a year before it does not. So does a
    # figure that is given as its value, or a table of which it is a part.
    ignored=(
        rf"(?!(?:19|20)\d\d |10(?:00)? ?[qm])\d{{1,4}}(?:[.,]\d{{1,4}})?(?:[13]\u2044[24])?[ -]?"
        rf"(?:{_PERCENT}|{_MILLE}|{_POINTS})"
        rf"|(?:{_PERCENT})(?: [a-z][^():=]{{0,30}})? ?[:=] ?\d{{1,3}}(?:[.,]\d+)? ?%?(?=[)\];]|$)"
        rf"|(?:{_PERCENT}) (?:of|d[aeou]|de[lrs]|della|van|av|af)(?: (?:the|la|de))? {_STANDARD}"
        r"|(?:half(?: a| of one)?|one|two|three|four|five|ten) (?:per ?cent|basis points?)"
        r"|decimal (?:places?|points?|commas?|marks?|separators?)|\d decimale?s"
    ),
)

SCALE = Vocabulary(
    {
        "billions": rf"billions?|bn|milliard(?:s|en|er)?|mrd|mld|miljard(?:en|er)?|miliardi"
        rf"|miles de millones|{_SIGN} ?bn?",
        "millions": rf"million(?:s|en|er)?|mio|mln|mn|miljoen(?:en)?|millones|milioni|milhoes"
        rf"|miljoner|{_SIGN} ?'?mm?|m ?{_SIGN}|mkr|{_TIMES}{_SIGN}? ?1[,.' ]?000[,.' ]?000",
        "thousands": rf"thousands?|tausend(?:en)?|tsd|milliers|duizend(?:en|tallen)?|en miles"
        rf"|miles de|migliaia|milhares|tusen(?:tal)?|tusinder?|(?<![\d,.])(?<!\d[ '])000'?s?"
        rf"|{_SIGN} ?'?k|[kt]{_SIGN}|k {_SIGN}"
        rf"|(?:{_TIMES}|in |en |i |em ){_SIGN}? ?1[,.' ]?000s?(?![,.' ]?\d)|1,?000s",
        "lakhs": r"lakhs?|(?:₹|rs\.?|inr|in) ?lacs?",
        "crores": r"crores?|(?:₹|rs\.?|inr|in) ?crs?",
    },
    # "Capped at £1 million" is an amount, and "per thousand" a rate.
    ignored=rf"(?:{_SIGN} ?)?(?!(?:19|20)\d\d |000)\d[\d.,]{{0,12}} ?"
    rf"(?:[mb]illions?|thousand|lakhs?|crores?|mio|mln|bn|[km] ?{_SIGN})"
    rf"|{_PER}(?:thousand|lakh|million|tausend)",
)

_FIGURE = (
    r"(?:an? |the |den |dem |de |un |le |el )?(?:fa[ck]t(?:or|eur) (?:of |de |van )?)?"
    r"(?:\d*[.,]?\d+(?![.,]?\d|[ -]?(?:years?|yrs?)\b)"
    r"|two|four|ten|twelve|thirteen|hundred|thousand)"
)
_BY = r"(?:by|with|par|mit|durch|met|door|por|per|entre|med)"
# What has been done to the figures ("PMA92 multiplied by 0.9") asks nothing of the reader.
INSTRUCTION = Vocabulary(
    {
        "factor": r"(?:multiply|divide|gross up|uplift"
        r"|(?:re)?scale(?= (?:up|down|by|the|all|\w+s) )"
        r"|be (?:multiplied|divided|(?:re)?scaled|grossed|uplifted|increased|reduced)"
        r"|needs? (?:multiplying|dividing|scaling)|(?:multipli|divis)e[rz]|multipli[cz]ieren?"
        r"|mu?o?ltiplic(?:ar|are|era|er)|multipliser|multiplique|divid(?:ir|a|ere?|era)"
        rf"|vermenigvuldig)(?: [^.;]{{0,50}}?)? {_BY} {_FIGURE}"
        rf"|{_BY} {_FIGURE} ?%? (?:zu |te )?"
        r"(?:multiplizieren|dividieren|teilen|vermenigvuldigen|delen)"
        rf"|apply an? (?:\w+ )?(?:factor|multiplier|loading) of {_FIGURE}"
        r"|divided by 1(?:[,.' ]?0){2,9}"
    },
    ignored=r"(?:not|never|n't|no need to) (?:be )?(?:multipl|divid|scal)\w+",
)

_EACH = r"(?:(?:per|pro|par|por|al|a|each|every|je|im|i|om|pr\.?|ao|alla) |/ ?)"
_DE = r"(?:e[mnrs]?)?"
PERIOD = Vocabulary(
    {
        "half_yearly": rf"half[ -]?yearly|per half[ -]?year|semi[ -]?annual(?:ly)?|six[ -]monthly"
        rf"|halbjahrlich{_DE}|semestriel(?:le)?s?|semestral(?:es|e|i)?|halfjaarlijkse?|halvarlig",
        "four_weekly": r"(?:four|4)[ -]?weekly|(?:every|per) (?:four|4) weeks|vierwekelijkse?"
        r"|per (?:4|vier) weken|lunar month(?:ly)?",
        "fortnightly": r"fortnightly|(?:bi|two|2)[ -]?weekly|(?:per|a) fortnight|tweewekelijkse?",
        "quarterly": rf"quarterly|{_EACH}(?:quarter|qtr|quartal|kwartaal|trimestre|kvartal)"
        rf"|vierteljahrlich{_DE}|trimestriel(?:le)?s?|trimestral(?:es|e|i)?|kvartalsvis"
        r"|qtrly|kwartaln[a-z]+|ctvrtletn[a-z]+",
        "monthly": rf"monthly|mn?thly|pcm|p[./]m\.?|per calendar month|monatlich{_DE}|mtl"
        rf"|{_EACH}(?:month|mth|mo|monat|mois|maand|mnd|mese?|maned(?:en)?|manad(?:en)?)"
        r"|monats(?:rente|betrag|gehalt|lohn|pension|wert|rate)[a-z]*|mensuel(?:le)?s?|mensuellement"
        r"|maand(?:elijks|bedrag|salaris|loon|pensioen|uitkering)[a-z]*|mensual(?:es|mente)?"
        r"|mensil[ei]|mensa(?:l|is)|man(?:edlig|atlig|adsvis|ads[lpb]|eds[lpb])[a-z]*"
        r"|kuukau[a-z]+|for one month|miesieczn[a-z]+|mes[aei]cn[aeiouy]"
        r"|havi|lunara|ayl[i\u0131]k|bulanan|месяц|месячн|місяч|месечн|μηνια|月[額额给給収薪]|[毎每]月",
        "weekly": r"weekly|wkly|p[./]w\.?|(?:(?<=[£$€(])|(?<=[£$€] ))pw|tygodniow[a-z]+"
        rf"|{_EACH}(?:week|wk|woche|semaine|semana|settimana|vecka|u[kg]e)"
        rf"|wochentlich{_DE}|hebdomadaires?|wekelijkse?|semanal(?:es)?|settimanal[ei]"
        r"|ukentlig|ugentlig|veckovis",
        "daily": rf"daily|{_EACH}(?:day|tag|jour|dag|dia|giorno)|taglich{_DE}|journaliere?s?"
        r"|dagelijkse?|giornalier[aoei]|daglig",
        "yearly": rf"yearly|annual(?:ly|i[sz]ed|e|i)?|p[./]a\.?|pa|jahrlich{_DE}|jaehrlich{_DE}"
        rf"|{_EACH}(?:year|yr|annum|jahr|an|annee|jaar|ano|anno|ar|aret)|annuel(?:le)?s?"
        r"|jahres(?:rente|betrag|gehalt|lohn|pension)[a-z]*|anual(?:es)?|anuais|annu[aoei]"
        r"|jaar(?:lijks|bedrag|salaris|loon|pensioen|uitkering)[a-z]*|arlig[aet]?"
        r"|ars(?:lon|pension|belop)[a-z]*|roczn[a-z]+|rocn[aeiy]",
    },
    ignored=r"(?:at \d\d?|\d\d?:\d\d) ?p\.?m\.?",
)

_CODES = "chf zar jpy inr sek nok dkk pln czk huf brl mxn cny sgd kes ngn"
CURRENCY = Vocabulary(
    {
        "GBP": r"£|gbp|pounds?(?: sterling)?|sterling",
        "EUR": r"€|[ktm]?eur|euros?",
        "USD": r"us ?\$|usd|us dollars?",
        "CAD": r"ca?\$|cad|canadian dollars?",
        "AUD": r"au?\$|aud|australian dollars?",
        "NZD": r"nz\$|nzd",
        "HKD": r"hk\$|hkd",
        **{code.upper(): code for code in _CODES.split()},
        "$": r"\$|dollars?",
        "kr": r"kr|kron[eo]r",
    }
)
# Several currencies have each of these, so they contradict none.
SHARED_SIGNS = frozenset({"$", "kr"})

YEARS = r"years?|yrs?|y|jahren?|jahr|ans?|annees?|jaar|jaren|anos?|ann[io]|ar|aar|vuotta|lat"
# Words that a row of units may hold besides those above.
MEASURE = Vocabulary(
    {
        "time": rf"{YEARS}|months?|mths|monate|mois|maanden|meses|mesi|days|weeks",
        "date": r"(?:dd?|jj|tt|mm?|yyyy|aaaa)(?:[./-](?:dd?|jj|tt|m{1,3}|[yaj]{2,4})){2}",
        "count": r"no\.?|nr\.?|#|number|persons|lives|m ?/ ?[fwv]|h ?/ ?f",
        "joint": r"in|en|em|i|of|de|exact|gross|net",
    }
)
