"""A fund's members, their salaries, and what they are promised."""

from tp2.benefits import Benefits, Increases, SpousePension, Tranche
from tp2.members.cash_flows import CashFlowFund
from tp2.members.fund import Fund
from tp2.members.members import Members
from tp2.members.salaries import AgeDecay, Salaries, SalaryScale

__all__ = [
    "AgeDecay",
    "Benefits",
    "CashFlowFund",
    "Fund",
    "Increases",
    "Members",
    "Salaries",
    "SalaryScale",
    "SpousePension",
    "Tranche",
]
