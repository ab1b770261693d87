"""The signs and codes of currencies, in a cell's text or in its number format."""

from __future__ import annotations

import re

from tp2.io.grid.cells import Money, Percentage

# ISO codes, less those that are also common words or headings, such as ALL and TOP.
_CODES = """
AED AMD AOA ARS AUD AZN BAM BBD BDT BGN BHD BMD BND BOB BRL BSD BWP BYN BZD CAD CDF CHF CLP CNY COP
CRC CZK DKK DOP DZD EGP ETB EUR FJD GBP GEL GHS GIP GMD GTQ GYD HKD HNL HRK HUF IDR ILS INR IQD IRR
ISK JMD JOD JPY KES KHR KRW KWD KYD KZT LBP LKR LSL LYD MAD MDL MGA MKD MMK MNT MOP MUR MVR MWK MXN
MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SCR SEK SGD
SRD SZL THB TND TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND XAF XCD XOF XPF ZAR ZMW ZWG ZWL
"""
_SIGNS = {
    "GBP": "£ ￡ gbp Gbp",
    "EUR": "€ eur Eur euro Euro EURO euros Euros",
    "USD": "US$ $US U$S usd",
    "CAD": "C$ CA$ Can$ CAN$ CAD$ $CA $CAD",
    "AUD": "A$ AU$ AUD$ $A",
    "NZD": "NZ$ $NZ",
    "HKD": "HK$",
    "NAD": "N$",
    "BRL": "R$",
    "SGD": "S$ SG$",
    "TWD": "NT$",
    "MXN": "MX$ Mex$",
    "JMD": "J$",
    "TTD": "TT$",
    "XCD": "EC$",
    "DOP": "RD$",
    "BBD": "Bds$",
    "ZWL": "Z$",
    "EGP": "E£",
    "ZAR": "R",
    "CHF": "SFr sFr Sfr chf",
    "SEK": "Skr SKr sek",
    "NOK": "Nkr NKr nok",
    "DKK": "Dkr DKr dkk",
    "PLN": "zł zl pln",
    "CZK": "Kč Kc",
    "HUF": "Ft",
    "RON": "lei Lei",
    "BGN": "лв",
    "RUB": "₽ руб",  # noqa: RUF001
    "UAH": "₴ грн",
    "TRY": "₺ TL",
    "INR": "₹",
    "JPY": "円 JP¥",
    "CNY": "元 RMB CN¥",
    "KRW": "₩ 원",
    "ILS": "₪ NIS",
    "NGN": "₦",
    "GHS": "₵ GH₵ GH¢",
    "KES": "KSh Ksh KShs Kshs",
    "TZS": "TSh",
    "UGX": "USh",
    "MYR": "RM",
    "IDR": "Rp",
    "PHP": "₱",
    "THB": "฿",
    "VND": "₫",
    "PEN": "S/",
    "CRC": "₡",
    "KZT": "₸",
    "XOF": "CFA FCFA",
    "$": "$",
    "¥": "¥ ￥",
    "kr": "kr Kr KR",
    "Rs": "Rs ₨",
    "Fr": "Fr fr",
}
NAMES = {code: code for code in _CODES.split()} | {
    sign: name for name, signs in _SIGNS.items() for sign in signs.split()
}
# What a sign that several currencies share may mean beside a code.
SHARED = {
    "$": {"USD"},
    "¥": {"JPY", "CNY"},
    "kr": {"SEK", "NOK", "DKK", "ISK"},
    "Rs": {"INR", "PKR", "LKR", "NPR", "MUR", "SCR"},
    "Fr": {"CHF", "XOF", "XAF", "XPF"},
}
THREE_DECIMALS = {"BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"}

_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_SPACING = re.compile(r"[_*].|\[(?!\$)[^]]*\]|-[0-9A-Za-z-]*\]")
_FORMAT_CODES = re.compile(r'\[\$|[]"\\#0?,.;()@+\s-]')


def named(sign: str) -> str | None:
    """The currency's code; or its sign, where several share that."""
    return NAMES.get(sign.removesuffix("."))


def shown_as(number_format: str) -> type[float]:
    """The kind of number that a spreadsheet's format shows."""
    # A sign in quotes is only a label: 3.5 shown as 3.5"%" is still 3.5.
    if "%" in _LITERALS.sub("", number_format):
        return Percentage
    name = named(_FORMAT_CODES.sub("", _SPACING.sub("", number_format.partition(";")[0])))
    return Money.of(name) if name else float
