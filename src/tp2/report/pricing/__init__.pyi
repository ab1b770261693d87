from .report import pricing_report as pricing_report
