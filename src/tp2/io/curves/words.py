"""How files name a curve's kind, its compounding, and whether it is real or nominal."""

from __future__ import annotations

from tp2.io.wording import Vocabulary

_RATE = r"(?:taux|tipos?|tasas?|tass[oi]|taxas?|rendement|rendimi?ento|curva|courbe)"
_ZERO = (
    r"zero(?:[ -]?(?:coupon|kupon|cupon|cedola|bond))?"
    r"(?:s|rates?|yields?|curves?|zins\w*|rente\w*)?"
    r"|(?:coupon|cupon|cupao|cupom|cedola) [zc]ero|n[ou]ll?a?[ -]?(?:kupon|coupon)\w*"
    r"|spot(?:rates?|rent\w+|rant\w+|zins\w*|curve|kurve)?|kassa(?:zins|satz|kurve)\w*|zcb?"
    r"|(?:au )?comptant|contado|a pronti|strips|bootstrapped"
)
_NOT = r"(?:not|nicht|keine?|non|pas|niet|geen|nao|inte|ikke|rather than)(?: an?| des?)?[ -]"
KIND = Vocabulary(
    {
        "discount": r"discount[ -]?(?:factors?|function)|df|pv factors?"
        r"|zero[ -]coupon (?:bond )?prices?"
        r"|(?:facteur|coefficient)s? d'(?:actualisation|escompte)|factore?s? de descuento"
        r"|(?:abzinsungs|diskont(?:ierungs|erings)?|(?:ver)?disconterings|disconto)fa[ck]tor\w*"
        r"|fattor[ei] di (?:sconto|attualizzazione)|fac?tore?s? de desconto",
        # What a zero curve was made from is not its kind.
        "zero": rf"(?:{_ZERO})"
        r"(?:[^.;]{0,50}? (?:from|based on|aus|a partir|uit|fran|fra) [^.;]*)?",
        "forward": r"forwards?(?:rates?|rent\w+|rant\w+|zins\w*|satz\w*|curve|kurve)?|fwds?"
        r"|termin(?:zins|satz|s?rente|s?rant|kurve)\w*|termijnrente\w*|termiinikor\w+"
        rf"|{_RATE}(?: \w+){{0,2}} (?:a term(?:e|ine|o)|a plazo|adelantad[oa]s?)",
        "par": r"par(?:rates?|yields?|rente\w*|zins\w*|renta)?|au pair|(?:a la|ao) par"
        r"|(?:alla )?pari|constant maturity|cmt",
        # The yields of bonds and swaps, which are par yields unless these pay no coupon.
        "bond": rf"{_NOT}(?:{_ZERO})|swaps?(?:rates?|rent\w+|rant\w+|zins\w*|satz\w*|curve|kurve)?"
        r"|irs|coupons?|kupon\w*|cupon(?:es)?|ytm|gry"
        r"|yields?[ -]to[ -](?:maturity|redemption|worst)"
        r"|redemption|rendements? (?:actuariels?|a (?:l')?(?:echeance|maturite))|tir"
        r"|(?:umlauf|verfall|endfalligkeit)s?renditen?|effektivverzinsung|effectief rendement"
        r"|rendite (?:bis|auf) (?:zur )?(?:(?:end)?falligkeit|verfall)"
        r"|(?:rendim\w+|rentabilidade?)(?: \w+)? (?:al?|alla|hasta el|ate a?o)"
        r" (?:vencim\w+|scadenza)"
        r"|(?:avkastning|afkast|rendement) (?:till?|tot) (?:forfall|udlob|einde|vervaldag)",
    },
    ignored=rf"{_NOT}(?:par|forward|swap)|(?:at|to|below|above|net|than) zero"
    r"|(?:ultimate|roll(?:ed)?|carried|brought|going|straight)[ -]forward|forward[ -]looking"
    r"|taux (?:forward|a terme) ultime"
    # In French, "par" is "by".
    r"|par (?:ans?|annees?|maturites?|echeances?|durees?|termes?|mois|pays|cent|rapport|l[ae]s?|l')"
    r"|(?:publi|calcul|fourn|estim|etabl|prepar|produit|obtenu)[ei]{0,2}s? par",
)
INSTANTANEOUS = Vocabulary({"instantaneous": r"i[n]?stantane\w*|momentan\w*"})

_PERIODS = {
    "continuous": r"continuous(?:ly)?|cont\.?|cts|continu(?:e|o|a|ment|amente)?|stetig\w*"
    r"|kontinu(?:ierlich|erlig)\w*|jatkuva",
    "semiannual": r"semi[ -]?annual(?:ly)?|half[ -]?yearly|twice a year|halbjahrlich\w*"
    r"|semestr(?:iel|al)\w*|halfjaarlijkse?|halvar\w+",
    "annual": r"annual(?:ly|e|mente)?|yearly|jahrlich\w*|annuel\w*|anual(?:mente)?|annu[ao]"
    r"|jaarlijkse?|arlig\w?",
    "quarterly": r"quarterly|vierteljahrlich\w*|trimestr(?:iel|al)\w*",
    "monthly": r"monthly|monatlich\w*|mensu[ae]l\w*|mensile|maandelijkse?",
}
_COMPOUNDED = (
    r"(?:compound(?:ed|ing)?|comp\.?|(?:ver)?zins(?:ung|t)|zinseszins|capitali[sz]+a\w+|capitalisee?s?"
    r"|compo(?:se|sition|st|sicion|sicao)[eoa]?s?|compuest[oa]s?|samengesteld\w*|oprenting"
    r"|convertible|forrentning|forrantning|kapitalisering|rentetilskrivning)"
)
_LINKS = r"[ :,=-]+(?:(?:is|on|an?|en|de|in|nel|frequency|basis|convention|maniere)[ :,]+){0,3}"
_ALONE = {
    "continuous": r"nacc|force of interest|stetige\w? (?:zins|rendit|spot|null)\w*"
    rf"|{_RATE} continu[soa]{{0,2}}",
    "semiannual": r"nacs|bond[ -]equivalent",
    "annual": r"naca|aer|annual effective|effective annual|(?:efectiv|efetiv|effettiv)[oa] an+u\w+"
    r"|effectif annuel|annuel effectif|effektiver jahreszins",
    "quarterly": r"nacq",
    "monthly": r"nacm",
}
_UNDONE = r"from \w+(?:[ -]annual(?:ly)?)? compound\w*|not \w+ compound\w*"


def _compounding(bare: str) -> Vocabulary:
    """`bare` is the pattern in which "continuous" or "semiannual" counts with no other word."""
    words = {
        name: rf"(?:{period})[ -]?{_COMPOUNDED}|{_COMPOUNDED}{_LINKS}(?:{period})|{_ALONE[name]}"
        for name, period in _PERIODS.items()
    }
    for name in ("continuous", "semiannual"):
        words[name] += "|" + bare.format(_PERIODS[name])
    return Vocabulary(
        words, ignored=_UNDONE, needs="|".join([*_PERIODS.values(), *_ALONE.values()])
    )


COMPOUNDING = _compounding(r"(?:(?<=\()|(?<=, ))(?:{})(?=[),]|$)")
COMPOUNDING_IN_HEADING = _compounding("(?:{})")
# These may also mean "a year", or be a code.
COMPOUNDING_HINT = Vocabulary(
    {"annual": rf"\((?:{_PERIODS['annual']})\)", "continuous": r"cc|c\.c\."}
)
YEAR_BY_YEAR = Vocabulary(
    {
        "forward": r"(?:one|1)[ -]?(?:year|yr) (?:rate|yield)s?"
        r"|(?:in|for|during) (?:the |that )?year|year[ -]on[ -]year|yoy"
        r"|einjahres\w+|taux a (?:un|1) an"
    }
)
NOT_YEARLY = Vocabulary(
    {
        "shorter": r"(?:per|par|pro|por|al|ao|a|/) ?(?:month|quarter|day|mois|monat|maand|mese?)"
        r"|% ?[ap]\.m\.?",
        "whole": r"[ck]umul\w+|accumul\w+|aufzinsungsfaktor\w*|(?:not |un)annuali[sz]ed",
        "simple": r"\(simple\)|simple (?:interest|rates?)|interets? simples?",
    }
)

_REAL = (
    r"real(?:e[nrs]?|i)?|reais|reel(?:le?)?[snr]?|reeel|reele|reaali\w*"
    r"|real(?:zins|rant|rent|rendit)\w*"
)
_NOMINAL = r"nominal\w*|nomina(?:al|ux|is)|nominel\w*|nimellis\w+"
# Pensions "with inflation protection" may well be given in today's prices.
_INFLATION = r"infla(?:tion|tie|cion|zione|cao)(?![ -](?:link|protect|proof|increas|index|cap))"
_NOT_REAL = r"real[ -](?:world|estate|time)|nominal (?:value|amount) of"
BASIS = Vocabulary(
    {
        "inflation": r"inflation(?:[ -]linked)? swaps?|break[ -]?even|bei(?! [a-z\d])|point mort"
        r"|(?:inflat(?:ion|ie)|inflacion|inflazione|inflacao|inflasjon)(?:s?(?:rate|kurve|curve)n?)?"
        r"(?![ -](?:linked|indexed|protected|adjusted))|[cr]pih?|hicp|ipch?",
        "real": rf"{_REAL}|(?:index|inflation|[cr]pi)[ -](?:linked|indexed|protected|adjusted)"
        r"|linkers?|tips|ilbs?|ilgs?|oate?i|indexee?s?|inflations(?:indexiert|geschutzt)\w*"
        r"|indexad[oa]s?|indicizzat[aeio]",
        "nominal": rf"{_NOMINAL}|conventional|fixed[ -]interest",
        "a spread": r"^(?:credit |z-?)?spreads?|^(?:kredit|risiko)?aufschlag",
    },
    ignored=rf"{_NOT_REAL}|(?:[cr]pih?|inflation) ?(?:\+|plus)|(?:net of|less|after) inflation",
)
# Whether amounts of money are real or nominal.
PRICES = Vocabulary(
    {
        "real": rf"{_REAL}|(?:today's|constant|(?:19|20)\d\d) (?:prices|money|dollars|pounds|euros)"
        r"|(?:euros|prix|francs|dollars) constants|pre[cz]\w+ con?stant\w+|konstanten? preisen?"
        r"|(?:constante|vaste) prijzen|fast[ae] priser|inflationsbereinigt|uninflated"
        rf"|(?:before|excl\w*\.?|without|hors|ohne|sin|senza|sem) (?:future )?{_INFLATION}",
        "nominal": rf"{_NOMINAL}|money of the day|cash terms|(?:euros|prix|francs|dollars) courants"
        r"|pre[cz]\w+ corri?ent\w+|(?:laufenden?|jeweiligen?) preisen?|lopende prijzen"
        r"|lo[bp][ae]nde priser|inflated"
        rf"|(?:incl\w*\.?|inkl\w*\.?|with|avec|mit|con|com) (?:\w+ )?{_INFLATION}",
    },
    ignored=_NOT_REAL,
)
