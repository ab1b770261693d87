"""Files as people save and publish them, each with the options that read it."""

from pathlib import Path

_FAULTS = Path(__file__).parents[1] / "tests" / "faults"


def _saved(names, **options):
    found = (min(_FAULTS.glob(f"*/{name}")) for name in names.split())
    return [(path.read_bytes(), options) for path in found]


_TODAY = {"valuation_date": "2025-12-31"}
MEMBERS = [
    *_saved("members.xls members.ods members.parquet members_web_export.xls members_strict.xlsx "
            "members_canadian.csv members_dutch.csv members_footnotes.csv members_mac.csv "
            "members_merged_sex.xlsx members_overall_row.csv members_pounds.csv "
            "members_total_avg_row.csv members_two_row_header.xlsx members_units_row.xlsx "
            "members_years_and_months.csv"),
    *_saved("members_frequency.csv hire_dates.csv date_joined.csv twice.csv", **_TODAY),
    *_saved("members_monthly_note.csv members_monthly_banner.xlsx",
            multiply={"accrued_pension": 12}),
    *_saved("by_status.xlsx", sheet="Deferreds", **_TODAY),
    *_saved("stacked_grids.csv", amounts="each"),
    *_saved("age_by_salary.csv", across="salary", service=5, columns={"age": "Age / salary"}),
    ("Fund\n,Men,,Women,\nAge,Number,Pension,Number,Pension\n,,£ p.a.,,£ p.a.\n60,2,100,3,90\n"
     "70,4,80,1,70\nTotal,6,180,4,160\n* Provisional\n", {"amounts": "total"}),
    ("id,dob,pension\nA1,01/02/50,100\nA2,03/04/61,250\nA3,05/06/55,300\n",
     {"century": 1900, "date_order": "dmy", "header_rows": 1, "encoding": "cp1252", **_TODAY}),
    ("group,age,count,pension\na,60,12,1234\na,70,31,5678\nSubtotal,,43,6912\nb,65,7,910\n",
     {"skip_rows": [4], "amounts": "total"}),
]  # fmt: skip
_REAL = {"terms": "real"}
CASH_FLOWS = [
    *_saved("flows_accounting_zero.csv flows_trailing_minus.csv flows_terms_with_units.csv",
            **_REAL),
    *_saved("flows_months.csv", timing="end", **_REAL, **_TODAY),
    *_saved("flows_split_years.csv", timing="middle", valuation_date="2026-03-31",
            year_end_month=3, **_REAL),
    *_saved("flows_year_beginning.csv", time_column="Year beginning", timing="middle",
            **_REAL, **_TODAY),
    ("Outgo\nYear,Pensions,Lump\n,£000,£000\n2026,100,5\n2027,90,-\nTotal,190,5\nNote: gross\n",
     {"column": "Pensions", "multiply": 1000, "timing": "end", **_REAL, **_TODAY}),
    ("month,cumulative\n6,100\n12,190\n18,250\n",
     {"time_column": "month", "time_unit": "months", "column": "cumulative", "cumulative": True,
      **_REAL}),
    ("date,amount\n30/06/26,£100\n30/06/27,£90\n", {"century": 2000, **_REAL, **_TODAY}),
]  # fmt: skip
MORTALITY = [
    *_saved("table_share_of.csv survivors_folded.csv table_times_1000.csv table_source_line.csv "
            "table_age_last_birthday.csv table_age_intervals.csv two_select_parts.xml "
            "trailing_blanks.csv age_labels.csv men_only.xml"),
    *_saved("survivors_m_f.xlsx table_two_row_header.xlsx hmd_death_rates.txt sex_u.csv "
            "qx_qy_with_scale.csv unheaded_ages.csv", sex="female"),
    *_saved("banner_over_second_column.xlsx dots_at_top_ages.txt", sex="male"),
    *_saved("survivors_by_generation.xml", year=1960, measure="l"),
    *_saved("life_table.xml", measure="l"),
    *_saved("table_dashes.csv", table="retiree"),
    *_saved("withdrawal_every_five_years.csv", interpolate="linear", decrement="leaving"),
    *_saved("trailing_na.csv", table="T90", measure="l"),
    *_saved("ages_along_the_top.csv year_then_age.xml", year=2031),
    *_saved("german_headings.csv", table="Frauen", measure="q", age_column=1),
    *_saved("two_tables_two_rows.csv", table="Group", sex="male", measure="q"),
    *_saved("unheaded_last_column.csv", sex="male", measure="q"),
    *_saved("long_by_country.csv", table="Southland", sex="male"),
]  # fmt: skip
IMPROVEMENT = [
    *_saved("scale_long_term_rate.csv scale_and_later.csv"),
    *_saved("scale_negative.xml", sign="negative"),
    ("Scale\nAlter,Männer,Frauen\n,%,%\n60 Jahre,1.5,1.2\n61 Jahre,1.4,-\n62+,1,1\nQuelle: wir\n",
     {"sex": "male"}),
    ("age,improvement\n60,0.02\n65,0.015\n70,0.01\n", {"interpolate": "linear", "header_rows": 1}),
    ("year,60,61,62\n2020,0.01,0.02,0.01\n2021,0.01,0.01,0.01\n", {}),
]  # fmt: skip
_ANNUAL = {"compounding": "annual"}
CURVE = [
    *_saved("curve_plus_margin.csv curve_plus_bp.csv curve_year_heading.csv curve_overnight.csv "
            "curve_by_year.csv", **_ANNUAL),
    *_saved("curve_states_compounding.csv"),
    *_saved("curve_yield_to_maturity.csv curve_marked_terms.csv curve_like_treasury.csv",
            kind="zero", unit="percent", date_order="dmy", **_ANNUAL),
    *_saved("curve_forward_sheet.xlsx", kind="forward", **_ANNUAL),
    *_saved("treasury_archive.csv bank_of_england_sheet.csv fed_holiday.csv", date="latest"),
    *_saved("curve_coded_terms.csv", date="latest", compounding="continuous"),
    ("Laufzeit,Zins\nMonate,%\n6,3.1\n12,3.2\n24,3.4\n* vorläufig\n",
     {"term_column": "Laufzeit", "term_unit": "months", "compounding": "monthly"}),
]  # fmt: skip
DEATHS = [
    ("Experience\n,Men,,Women,\nAge,Deaths,Exposure,Deaths,Exposure\n98\u201399,10,100,8,120\n"
     "99\u2013100,7,50,9,70\n100+,5,20,-,30\nTotal,22,170,17,220\nSource: the fund\n",
     {"sex": "male"}),
    ("x;deaths;exposure\n60 ans;1;1.000,5\n61 ans;2;900\n",
     {"age_column": "x", "header_rows": 1, "decimal": ","}),
    ("age,deaths,exposure\n60,13,1021\n61,24,917\n62,31,853\nInsgesamt,68,2791\n", {}),
]  # fmt: skip
_MARKETS = "cpi,equity,real 1y,real 10y,nominal 1y,nominal 10y\n"
HISTORY = [
    *_saved("history_months.csv", **_ANNUAL),
    (f"Markets\nStand,{_MARKETS},index,index,%,%,%,%\n31/12/99,100,50,1,2,3,4\n"
     "31/12/00,102,55,1,n/a,3,4\n31/12/01,104,52,1,2,3,4\nSource: the bank\n",
     {"date_column": "Stand", "century": 1950, **_ANNUAL}),
    (f"date,{_MARKETS}" + "".join(f"{2000 + n}M12,{100 + n},50,1,2,3,4\n"
                                  for n in range(5)),
     {"first_year": 2001, "last_year": 2003, "unit": "percent", **_ANNUAL}),
]  # fmt: skip
POPULATION = [
    *_saved("population_open_age.csv"),
    ("People\nJahr,Alter,Zahl\n,,in thousands\n2020,Under 1,5\n2020,1+,70\n2020,Total,75\n"
     "2021,Under 1,6\n2021,1+,71\n2021,Total,77\nSource: the census\n",
     {"year_column": "Jahr", "age_column": "Alter", "column": "Zahl", "multiply": 1000}),
    ("year,age,rate\n,,‰\n2020,0,5\n2020,1+,70\n2021,0,4\n2021,1+,60\n",
     {"measure": "q", "header_rows": [1, 2]}),
]  # fmt: skip
SCENARIOS = [
    ("Paths\nscenario,year,inflation,equity_return,nominal_1,nominal_10\n,,%,%,%,%\n"
     + "".join(f"{path},{year},2,7,3,4\n" for path in "ab" for year in range(3))
     + "Note: real world\n", {"inflation_share": 0.5, **_ANNUAL}),
]  # fmt: skip
