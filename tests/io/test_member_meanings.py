"""What a member file says of status, service, units and counts, in other words and languages."""

import math

import pytest

from tests.io.member_files import STRICT, fund_of, in_a_folder, read, read_book  # noqa: F401
from tp2 import InputError, Members
from tp2.errors import InputWarning

pytestmark = STRICT
TODAY = {"valuation_date": "2025-12-31"}
NAN = math.nan


@pytest.mark.parametrize(
    "text",
    [
        "Matricule;Date de naissance;Sexe;Statut;Salaire annuel;Date d'entrée;Rente annuelle"
        "|1;31/12/1985;F;Actif;40000;31/12/2015;|2;31/12/1950;H;Retraité;;;9000",
        "Geburtsdatum;Geschlecht;Status;Jahresgehalt;Eintrittsdatum;Jahresrente"
        "|31.12.1985;w;aktiv;40000;31.12.2015;|31.12.1950;m;Rentner;;01.01.1980;9000",
        "Leeftijd;Geslacht;Status;Salaris;Dienstjaren;Pensioen"
        "|40;V;Actief;40000;10;|75;M;Gepensioneerd;;;9000",
        "Edad;Sexo;Situación;Salario anual;Antigüedad;Pensión"
        "|40;M;Activo;40000;10;|75;H;Jubilado;;;9000",
        "Età;Sesso;Stato;Stipendio;Anzianità;Pensione|40;F;Attivo;40000;10;|75;M;Pensionato;;;9000",
        "Idade;Sexo;Situação;Salário;Tempo de serviço;Pensão"
        "|40;Feminino;Ativo;40000;10;|75;Masculino;Aposentado;;;9000",
        "Ålder;Kön;Status;Årslön;Tjänstetid;Pension|40;K;Aktiv;40000;10;|75;M;Pensionär;;;9000",
        "Alder;Kjønn;Gruppe;Lønn;Tjenestetid;Pensjon"
        "|40;Kvinne;Aktiv;40000;10;|75;Mann;Pensjonist;;;9000",
    ],
)
def test_other_languages(text):
    assert read(text, **TODAY) == Members(
        [40, 75],
        ["female", "male"],
        accrued_pension=[NAN, 9000],
        salary=[40000, NAN],
        service=[10, NAN],
        status=["active", "pensioner"],
    )


@pytest.mark.parametrize("cells", ["V|71,2,M", "H|71,2,M|72,4,F"])
def test_letters_for_sex_that_could_go_either_way(cells):
    with pytest.raises(InputError, match=r"codes\.sex"):
        read(f"edad,pension,sexo|70,1,{cells}")


def test_a_likely_column_that_cannot_be_read_is_doubted_and_not_refused():
    text = "Age,Pension,Statut|70,1,Cadre|71,2,Non cadre"
    with pytest.warns(InputWarning, match=r"'Statut' that is not used.*columns\.status"):
        assert read(text).status is None
    assert read(text, ignore_columns=["Statut"]).status is None
    with pytest.raises(InputError, match="ignore_columns"):
        read(text, ignore_columns=["Grade"])


@pytest.mark.parametrize(
    ("sheet", "title", "status"),
    [
        ("Deferred pensioners", "", "deferred"),
        ("Slapers", "", "deferred"),
        ("Rentner 2025", "", "pensioner"),
        ("Veuves", "", "dependant"),
        ("Data", "Pensions in payment at 31 March", "pensioner"),
        ("Data", "Pensioners and dependants", "pensioner"),
        ("Data", "Preserved members", "deferred"),
        ("Data", "Actives and deferreds", None),
        ("Data", "Members, excluding pensioners", None),
        ("Retraite", "Caisse de retraite", None),
    ],
)
def test_a_status_in_a_sheets_name_or_title(sheet, title, status):
    rows = [[title], [], ["Age", "Pension"], [50, 1], [61, 2]]
    members = read_book(rows, sheet)
    assert (members.status if status is None else members.status[0]) == status
    assert read_book(rows, sheet, status="active").status[0] == "active"


def test_a_status_in_a_files_name_is_doubted_only_where_it_matters():
    fund_of(read("age,pension|70,1", "retirees_2025.csv"))
    with pytest.warns(InputWarning, match="row 3: is taken as pensioner.*file name"):
        fund = fund_of(read("age,pension|70,1|61,2", "RetireesMarch.csv"))
    assert set(fund.cohorts.status) == {"pensioner"}
    with pytest.warns(InputWarning, match="though there is pay"):
        assert read("age,salary,service|50,9,2", "deferreds.csv").status is None


def test_a_guessed_status_gives_way_to_members_with_none():
    parts = [read("age,salary,service|50,9,2"), read("age,pension|70,1|60,1", "pensioners.csv")]
    with pytest.warns(InputWarning, match="set status for each file"):
        members = Members.joined(parts)
    with pytest.raises(InputError, match="for want of a status"):
        fund_of(members)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age,pension|70,1|61,2", "row 3: has no status.*no salary"),
        ("age,status,salary,service|40,A,0,3|50,A,9,2", "row 2: is active, but has no salary"),
        ("age,status,salary,pension|40,A,,3|70,P,,2", "row 2: is active, but has no salary"),
    ],
)
def test_actives_with_no_pay(text, words):
    members = read(text)
    with pytest.warns(InputWarning, match=words):
        fund_of(members)


def test_a_title_alone_makes_nobody_active_in_silence():
    members = read("Active pensions||age,pension|61,1|70,2")
    with pytest.warns(InputWarning, match="valued as active by the title"):
        fund_of(members)


def test_a_stated_status_needs_no_pay():
    assert fund_of(read("age,pension|40,1", status="active")).cohorts.status == ["active"]


@pytest.mark.parametrize(
    ("headings", "cells", "options"),
    [
        ("Service (years),Service (months)", "10,6", {}),
        ("Years of service,Months", "10,6", {}),
        ("Service (Y),Service (M)", "10,6", {}),
        ("Service,Additional months", "10,6", {}),
        ("Dienstjahre,Monate", "10,6", {}),
        ("Service years,Service months", "10.5,126", {}),
        ("Service years,Service days", "10,182.625", {}),
        ("Months of service", "126", {}),
        ("Ancienneté (mois)", "126", {}),
        ("Service in days", "3835.125", {}),
        ("Service", "10 years 6 months", {}),
        ("Service", "10y6m", {}),
        ("Service", "10 ans et 6 mois", {}),
        ("Credit (months)", "126", {"columns": {"service": "Credit (months)"}}),
        (
            "Credit (months)",
            "126",
            {"columns": {"service": "Credit (months)"}, "multiply": {"service": 1 / 12}},
        ),
        ("Y,M", "10,6", {"columns": {"service": "Y", "service_months": "M"}}),
        ("Service,Hire date", "10.5,1999-01-01", TODAY),
        ("Date of hire,Date joined scheme", "1999-01-01,2015-07-01", TODAY),
    ],
)
def test_service_however_it_is_given(headings, cells, options):
    members = read(f"age,salary,{headings}|50,9,{cells}", **options)
    assert members.service == pytest.approx([10.5], abs=0.002)


def test_service_in_months_by_a_banner_or_a_row_of_units():
    rows = [["Age", "Salary", "Service"], ["(years)", "£ p.a.", "(months)"], [50, 9, 18]]
    assert read_book(rows).service == [1.5]
    rows = [["Age", "Salary", "Service", None], [None, None, "Years", "Months"], [50, 9, 1, 6]]
    assert read_book(rows, merged=["C1:D1"]).service == [1.5]


def test_service_ends_on_leaving():
    head = "age,status,salary,date joined,date left"
    members = read(
        f"{head}|50,deferred,9,2000-06-30,2010-06-30|50,active,9,2020-12-31,n/a"
        "|50,active,9,2020-12-31,2030-01-01|50,deferred,9,2000-01-01,",
        **TODAY,
    )
    assert members.service == pytest.approx([10, 5, 5, NAN], nan_ok=True)
    with pytest.warns(InputWarning, match="has left, but is valued as active"):
        read("age,salary,date joined,date left|50,9,2000-06-30,2010-06-30", **TODAY)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("2030-01-01,", "after the valuation date"),
        ("1950-01-01,", "before the member was born"),
        ("2010-01-01,2009-01-01", "before the date of joining"),
        ("soon,", "is not a date"),
    ],
)
def test_impossible_dates_of_joining(cells, words):
    with pytest.raises(InputError, match=words):
        read(f"age,salary,date joined,date left|50,9,{cells}", **TODAY)
    with pytest.warns(InputWarning, match="'date joined' that is not used"):
        members = read(f"age,salary,pension,date joined,date left|50,9,1,{cells}", **TODAY)
    assert members.service is None


def test_dates_of_joining_need_a_valuation_date():
    with pytest.warns(InputWarning, match="valuation_date is needed"):
        assert read("age,salary,date joined|50,9,2000-01-01").service is None
    with pytest.raises(InputError, match="valuation_date is needed"):
        read("age,salary,from|50,9,2000-01-01", columns={"date_joined": "from"})


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("Monthly pensions||age,pension|70,10|71,25", 12),
        ("ABC Pension Scheme: monthly pensions at 31 March 2025||age,pension|70,10|71,25", 12),
        ("Pensioner listing (monthly amounts)||age,pension|70,10|71,25", 12),
        ("All figures are per week||age,pension|70,10|71,25", 52),
        ("Alle Beträge monatlich||age,pension|70,10|71,25", 12),
        ("age,pension|70,10|71,25||Montants trimestriels", 4),
        ("age,pension|70,10|71,25|Note: salaries are annual, pensions are monthly", 12),
        ("age,pension|(years),(per month)|70,10|71,25", 12),
        ("Alter,Monatsrente|70,10|71,25", 12),
    ],
)
def test_a_period_that_is_stated_needs_its_factor(text, factor):
    with pytest.raises(InputError, match=r"multiply\.accrued_pension"):
        read(text)
    assert read(text, multiply={"pension": factor}).accrued_pension.sum() == 35 * factor


@pytest.mark.parametrize(
    "title", ["Monthly payroll extract", "Pensions are paid monthly in arrears", "Amounts in £000"]
)
def test_a_unit_that_may_hold_is_doubted(title):
    text = f"{title}||age,pension|70,10|71,25"
    with pytest.warns(InputWarning, match=r"multiply\.accrued_pension"):
        assert read(text).accrued_pension.sum() == 35
    assert read(text, multiply={"pension": 1}).accrued_pension.sum() == 35


@pytest.mark.parametrize(
    "text",
    [
        "Monthly pensions||age,annual pension|70,10|71,25",
        "Annual report 2025||age,pension|70,10|71,25",
        "age,pension|70,10|71,25|Note: salaries are monthly",
        "age,annual pension,payment frequency|70,10,Monthly|71,25,Quarterly",
        "age,pension,frequency,currency|70,10,Annual,GBP|71,25,yearly,£",
    ],
)
def test_a_yearly_amount_is_left_alone(text):
    assert read(text).accrued_pension.sum() == 35


def test_a_sheet_named_for_its_period():
    with pytest.raises(InputError, match="sheet name 'Weekly pensions'"):
        read_book([["Age", "Pension"], [70, 1]], "Weekly pensions")


@pytest.mark.parametrize(
    "text",
    [
        "age,pension,Zahlweise|70,1000,monatlich|71,13000,jährlich",
        "age,pension,Freq|70,1000,M|71,13000,A",
        "age,pension,payments a year|70,1000,12|71,13000,1",
        "age,pension,per|70,1000,month|71,13000,year",
        "age,pension,unit|70,12,£000|71,13000,£",
    ],
)
def test_a_frequency_or_unit_for_each_row(text):
    with pytest.warns(InputWarning, match=r"columns\.frequency"):
        assert read(text).accrued_pension.tolist() == [12_000, 13_000]
    assert read(text, columns={"frequency": ""}).accrued_pension[1] == 13_000


def test_a_frequency_that_may_only_say_when_payments_fall():
    for text in (
        "age,pension,frequency|70,12000,Monthly|71,13000,Annual",
        "age,pension,payment frequency|70,12000,Monthly|71,13000,Monthly",
    ):
        with pytest.warns(InputWarning, match="is not used"):
            assert read(text).accrued_pension.sum() == 25_000
    text = "age,pension,frequency|70,10,Monthly|71,25,Monthly"
    with pytest.raises(InputError, match=r"columns\.frequency"):
        read(text)
    assert read(text, columns={"frequency": "frequency"}).accrued_pension.sum() == 420
    assert read(text, multiply={"pension": 12}).accrued_pension.sum() == 420
    assert read(text, codes={"frequency": {"Monthly": 14}}).accrued_pension.sum() == 490


@pytest.mark.parametrize("heading", ["Currency", "Devise", "Paid in"])
def test_a_currency_for_each_row(heading):
    text = f"age,pension,{heading}|70,100,GBP|71,200,EUR"
    with pytest.raises(InputError, match=r"codes\.currency"):
        read(text)
    assert read(text, codes={"currency": {"GBP": 1, "EUR": 0.5}}).accrued_pension.sum() == 200
    assert read(text, columns={"currency": ""}).accrued_pension.sum() == 300
    with pytest.raises(InputError, match="'EUR' has no rate"):
        read(text, codes={"currency": {"GBP": 1}})


def test_units_that_differ_between_columns_or_files():
    with pytest.warns(InputWarning, match="EUR and GBP"):
        read("age,salary,pension|50,€9,£3")
    for one, other in (("pension (£000)", "pension"), ("pension (EUR)", "pension (GBP)")):
        parts = [read(f"age,{one}|70,1", "a.csv"), read(f"age,{other}|70,1")]
        with pytest.warns(InputWarning, match="added as they stand"):
            Members.joined(parts)


@pytest.mark.parametrize(
    "heading", ["Retirees", "No. of pensioners", "Anzahl", "Effectif", "Heads"]
)
def test_a_count_under_another_name(heading):
    text = f"age,{heading},pension|70,120,10|75,80,20"
    assert read(text, amounts="each").accrued_pension.sum() == 2_800
    with pytest.warns(InputWarning, match=r"columns\.count"):
        assert read(text).count.sum() == 2


def test_a_count_under_no_known_name():
    text = "age,Liczba,pension|70,120,10|75,80,20"
    with pytest.raises(InputError, match=r"'Liczba'.*columns\.count"):
        read(text, amounts="each")
    assert read(text, amounts="each", columns={"count": "Liczba"}).count.sum() == 200
    assert read(text, amounts="each", columns={"count": ""}).count.sum() == 2
    assert len(read("id,age,Branch,pension|1,70,12,10|2,75,8,20", amounts="each")) == 2


def test_a_number_that_may_be_an_id_or_a_count():
    text = "age,Pensioner number,pension|70,120,10|75,80,20"
    with pytest.warns(InputWarning, match="is taken as an id"):
        assert read(text, amounts="each").count.sum() == 2
    assert read(text).id.tolist() == ["120", "80"]


def test_a_rows_number_is_not_a_count():
    rows = "age,pension|{},70,10|{},71,25|{},72,17"
    for heading in ("N°", "No.", "Nr", "#"):
        assert read(f"{heading},{rows.format(1, 2, 3)}", amounts="each").count.sum() == 3
    with pytest.warns(InputWarning, match="rows' numbers"):
        assert read(f"N,{rows.format(1, 2, 3)}").count.sum() == 3
    with pytest.raises(InputError, match="could number the rows or count people"):
        read(f"N°,{rows.format(3, 7, 12)}", amounts="each")
    assert read(f"N,{rows.format(9, 4, 6)}", amounts="each").count.sum() == 19
    named = read(f"N°,{rows.format(1, 2, 3)}", amounts="each", columns={"count": "N°"})
    assert named.count.sum() == 6


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Bridging pension", ("5", "")),
        ("FTE", ("1", "0.5")),
        ("Sterbedatum", ("", "2024-01-01")),
        ("Col 7", ("F", "M")),
    ],
)
def test_a_column_that_bears_on_the_value_is_not_passed_over(heading, cells):
    text = f"age,salary,pension,{heading}|50,9,1,{cells[0]}|51,8,2,{cells[1]}"
    with pytest.warns(InputWarning, match=f"{heading}.*ignore_columns"):
        members = read(text)
    assert read(text, ignore_columns=[heading]) == members


def test_columns_that_do_not_bear_on_the_value():
    head = "Name,Postcode,Account,Marital status,Spouse sex,Tax,Deceased,age,pension"
    assert len(read(f"{head}|A,N1,123,M,F,3,No,70,10|B,E2,456,S,M,4,No,71,25")) == 2
