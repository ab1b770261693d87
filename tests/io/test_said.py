"""What a file says of a column, and the labels of ages."""

import pytest

from tp2 import InputError
from tp2.errors import InputWarning
from tp2.io.ages import age_of, find_ages, is_age_heading
from tp2.io.grid import Spelling, grids_in
from tp2.io.said import Said
from tp2.io.vocabularies import CURRENCY, PERIOD, SCALE, UNIT


def grid(text):
    return grids_in(text.encode(), "f.csv", Spelling())[0]


WORDS = {
    (UNIT, "percent"): "qx%|Rate (%)|in Prozent|en pourcentage|rate_pct|2024 %|Gilts + 0.5% (%)"
    "|10 year (%)|per 100|SPOT 10Y %|por ciento|Projection 2023 [1.5%], per cent",
    (UNIT, "per_mille"): "qx x 1000|1000qx|1,000 q(x)|qx*1000|q (‰)|je 1 000|pour 1.000|Promille"
    "|10^3 qx|qx \u00d7 1,000|per thousand|qx (x1000)|1000 \u00d7 qx|qx \u00d7 10³",
    (UNIT, "per_100000"): "per 100,000|pour 100 000|qx x 100000|je 100.000|per 10^5",
    (UNIT, "basis_points"): "Yield (bp)|in Basispunkten|points de base",
    (UNIT, None): "Linkers + 0.5%|Gilts +50bp|qx (95% of standard)|1.25% long-term rate|[1,5 %]"
    "|3 per cent|plus 25 basis points|Percentile|4 decimal places|2½% Consols|qx 1000 lives|+½%"
    "|zuzüglich 0,5 Prozentpunkte|half a per cent|+.5%",
    (SCALE, "thousands"): "£000|£'000s|(000)|in thousands|TEUR|k€|x 1.000|en milliers|in 1 000"
    "|in Tsd. Euro|tkr",
    (SCALE, "millions"): "£m|Mio. €|M€|USD millions|2025 £m|mln",
    (SCALE, None): "capped at £1,000|over £1 million|per thousand|Pre 2000|at most £5m|10 000",
    (PERIOD, "monthly"): "amounts are monthly|Monatsrente|par mois|€/Monat|per maand|mensual|pcm"
    "|kr per månad|Importo mensile|monatliche Rente",
    (PERIOD, "yearly"): "£ p.a.|per annum|Jahresrente|annuelle|por año",
    (PERIOD, "half_yearly"): "semi-annual|halbjährlich",
    (PERIOD, "four_weekly"): "4-weekly",
    (PERIOD, None): "Service months|Month|Year|Monthey|Extracted at 3 p.m.",
    (CURRENCY, "GBP"): "£ p.a.|in pounds sterling",
    (CURRENCY, "CAD"): "C$|Canadian dollars",
    (CURRENCY, None): "Europe|Cadre",
}


@pytest.mark.parametrize(("known", "texts"), WORDS.items(), ids=[str(v) for _, v in WORDS])
def test_words_are_found_in_many_languages_and_a_margin_is_no_unit(known, texts):
    vocabulary, value = known
    found = {text: vocabulary.values_in(text) for text in texts.split("|")}
    assert found == dict.fromkeys(found, {value} - {None})


def test_the_nearest_word_counts_and_the_user_outranks_only_a_guess():
    table = grid("In per cent\nAge,a,b\n,‰,\n60,1,2\nNote: in basis points\n").table_at(1)
    marked, plain = Said.of(table, 1), Said.of(table, 2)
    assert [found.where for found in marked.findings(UNIT)] == ["unit", "title", "note"]
    assert marked.settle("unit", None, UNIT) == "per_mille"
    with pytest.raises(InputError, match="column 'a': has unit 'per_mille', but unit is set to"):
        marked.settle("unit", "percent", UNIT)
    assert plain.settle("unit", "decimal", UNIT) == "decimal"
    assert plain.settle("unit", None, UNIT, "use") == "percent"
    with pytest.raises(InputError, match=r"the title 'In per cent' suggests .* set unit"):
        plain.settle("unit", None, UNIT)
    with pytest.warns(InputWarning, match="set unit"):
        assert plain.settle("unit", None, UNIT, "warn") is None


@pytest.mark.parametrize(
    ("age", "labels"),
    [
        (
            98,
            "98|98.0|98\u201399|98 to 99|98 years|98 ans|Age 98|98 bis unter 99 Jahre|98 años|98*",
        ),
        (110, "110+|110 or more|>=110|≥ 110|110 ans et plus|110 Jahre und älter|110 jaar of ouder"),
        (100, "100 y más|100 e oltre|100 år och över|100+ years|100 and over"),
        (0, "Under 1|<1|unter 1 Jahr|Moins d'un an|0-1|Under 1 year"),
        (None, "95-99|Under 5|>110|60.5|151|-1|Total|3 months|2020|60%"),
    ],
)
def test_labels_of_one_age(age, labels):
    found = {label: age_of(label) for label in labels.split("|")}
    assert found == dict.fromkeys(found, age)


def test_headings_of_ages():
    assert all(
        map(is_age_heading, ["Âge", "Age last birthday", "Alter in Jahren", "Age (x)", "Età"])
    )
    assert not any(map(is_age_heading, ["Retirement age", "Average", "Age at entry", "Years"]))


@pytest.mark.parametrize(
    ("text", "option", "found"),
    [
        ("Title\nKor,q\n60,.1\n61,.2\n62,.3\n", None, (1, [0])),
        ("Title\n,q\n60,.1\n61,.2\n62,.3\n", None, (1, [0])),
        ("q,Vek\n.1,60\n.2,61\n.3,62\n", None, (0, [1])),
        ("Year,Vek,q\n2020,60,.1\n2020,61,.2\n2020,62,.3\n", None, (0, [1])),
        ("Unnamed: 0,Vek,q\n0,60,.1\n1,61,.2\n2,62,.3\n", None, (0, [1])),
        (",Vek,q\n0,60,.1\n1,61,.2\n2,62,.3\n", None, (0, [1])),
        ("yos,rate\n0,.1\n1,.2\n2,.3\n", None, None),
        ("Dienstjahre,rate\n0,.1\n1,.2\n2,.3\n", None, None),
        ("60,.1\n61,.2\n62,.3\n63,.4\n", None, None),
        ("Kor,q\n60,.1\n67,.2\n62,.3\n", None, None),
        *(("q,Kor\n.1,60\n.2,67\n", option, (0, [1])) for option in ("kor", "B", 2)),
        ("q,Kor\n.1,60\n.2,67\n", "Vek", None),
    ],
)
def test_the_column_of_ages_is_found_from_the_data_or_as_stated(text, option, found):
    assert find_ages(grid(text), option) == found
