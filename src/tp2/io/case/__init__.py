"""The case file: one TOML file that names the members, tables and curves, and gives the basis.

To add a section `[NAME]`, put NAME in `case.PARTS` and write NAME.py here; `fund.py` is a model:

    class NameSection(Section):
        interest: float
        members: member_files.MemberFiles

    def read(reading: Reading) -> Plan:
        section = reading.section("NAME", NameSection)
        return reading.make(
            "NAME",
            Plan,
            interest=section.interest,
            members=member_files.members(reading, "NAME.members", section.members),
            mortality=reading.once(mortality.read),
        )

The result is `case.NAME`. Any value may be `BROKEN`, its fault already recorded: hand values to
`make`, and test `is BROKEN` before looking inside one.
"""

from tp2.io.case.case import Case, load_case

__all__ = ["Case", "load_case"]
