"""Looks for what is wrong or missing in a price sheet, by rules that fit any sheet."""

from tariffs.audit import clauses, coverage, figures, law, quantities
from tariffs.audit.findings import SEVERITIES, Finding
from tariffs.market import Market
from tariffs.sheet import Sheet

__all__ = ["Finding", "audit"]

_RULES = (
    figures.printed_prices,
    figures.stated_indices,
    figures.gross_prices,
    figures.gross_columns,
    coverage.bands,
    coverage.conditions,
    coverage.dates,
    clauses.weights,
    clauses.rounding,
    clauses.elements,
    clauses.missing_inputs,
    clauses.unused_names,
    quantities.measured_figures,
    quantities.tricks,
    quantities.rules_of_the_year,
    law.vat_rates,
    law.statutory_figures,
    law.dunning_fee,
    law.remarks,
)


def audit(sheet: Sheet, market: Market) -> list[Finding]:
    """Return all findings, the gravest first. None of them stops a sheet from being used."""
    findings = dict.fromkeys(finding for rule in _RULES for finding in rule(sheet, market))
    return sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))
