"""What § 5 FFVAV and § 3 CO2KostAufG want on a heat bill. A figure that is not known says so."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.money import ZERO, round_to
from common.periods import Period
from documents import german
from documents.content import (
    Bar,
    BarChart,
    Block,
    Column,
    Heading,
    Paragraph,
    Row,
    Table,
    Together,
)
from journal.preferences import Preferences
from letters.preferences import ADVICE, COMPLAINTS, LEVIES
from letters.usage import Usage
from metering.network.figures import CO2_COST_FROM, Co2Cost, Figure, Network, year_before
from tariffs.market import RateSeries

_NOT_KNOWN = "liegt nicht vor"


@dataclass(frozen=True, slots=True)
class Heat:
    """What one customer has drawn from one network in one period."""

    network: Network
    usage: Usage
    period: Period
    kwh: Decimal


def comparisons(heat: Heat) -> Block:
    """Return the charts against the year before and against an average customer."""
    return Together([_against_year_before(heat), _against_average(heat)], side_by_side=True)


def _bar(
    label: str, kwh: Decimal | None, *, stressed: bool = False, otherwise: str = _NOT_KNOWN
) -> Bar:
    return Bar(label, kwh or ZERO, otherwise if kwh is None else german.kwh(kwh), stressed)


def _against_year_before(heat: Heat) -> BarChart:
    period, earlier = heat.period, year_before(heat.period)
    now, before = heat.kwh, heat.usage.kwh(earlier)
    weather, weather_before = heat.network.weather(period), heat.network.weather(earlier)
    if weather and (weather_before or before is None):
        title, now = (
            "Vorjahresvergleich, witterungsbereinigt",
            weather.adjusted(now, heat.usage.season),
        )
        actual = german.number(round_to(weather.actual, 0))
        usual = german.number(round_to(weather.usual, 0))
        remark = f"Umgerechnet auf übliches Wetter: {actual} statt im Mittel {usual} Gradtage"
        if weather_before and before is not None:
            before = weather_before.adjusted(before, heat.usage.season)
            remark += f", im Vorjahr {german.number(round_to(weather_before.actual, 0))}"
    else:
        title, remark = "Vorjahresvergleich", "Nicht witterungsbereinigt, da Gradtagzahlen fehlen"
    why_not = "vor Ihrem Vertrag" if earlier.start < heat.usage.contract.start else "nicht erfasst"
    bars = [
        _bar(german.span(earlier), before, otherwise=why_not),
        _bar(german.span(period), now, stressed=True),
    ]
    return BarChart(title, bars, f"{remark}.")


def _against_average(heat: Heat) -> BarChart:
    average = heat.network.average_kwh(heat.period, heat.usage.season)
    return BarChart(
        "Vergleich mit anderen Kunden",
        [_bar("Durchschnittskunde", average), _bar("Ihr Verbrauch", heat.kwh, stressed=True)],
        "" if average is None else "Durchschnitt im Netz für einen gleichen Zeitraum.",
    )


def origin_of_heat(network: Network, period: Period, kwh: Decimal | None = None) -> Block:
    """Return the energy mix and the network's figures; with `kwh`, a customer's share too."""

    def row(label: str, name: Figure, unit: str = "") -> Row:
        if not (found := network.figure(name, period)):
            return Row([label, _NOT_KNOWN])
        return Row([f"{label} ({found[0]})", german.with_unit(german.number(found[1]), unit)])

    rows = [
        row("Anteil erneuerbarer Energien", "renewable_percent", "%"),
        row("Primärenergiefaktor", "primary_energy_factor"),
        row("Treibhausgase, CO₂-Äq.", "greenhouse_gases", "g/kWh"),
    ]
    if kwh is not None and (gases := network.figure("greenhouse_gases", period)):
        kilograms = german.with_unit(german.number(kwh * gases[1] / 1000, 0), "kg")
        rows.append(Row(["Treibhausgase Ihres Verbrauchs", kilograms]))
    chart = BarChart("Energieträger und Technik", [], "Der Energiemix liegt nicht vor.")
    if mix := network.mix(period):
        bars = [
            Bar(
                f"{each.source}, {each.technology}",
                each.percent,
                german.percent(each.percent),
                True,
            )
            for each in mix[1]
        ]
        chart = BarChart(f"Energieträger und Technik {mix[0]}", bars)
    figures = Table([Column("Kennzahlen des Netzes"), Column("", 21, right=True)], rows)
    return Together(
        [Heading("Woher Ihre Wärme kommt"), Together([chart, figures], side_by_side=True)]
    )


def co2_costs(
    heat: Heat, vat_rates: Sequence[tuple[date, Decimal]], statutory_price: RateSeries | None
) -> Iterator[Block]:
    """Yield the CO2 statement. `vat_rates` are those that the bill applied, each from its day."""
    if heat.period.end < CO2_COST_FROM:
        return
    covered = Period(max(heat.period.start, CO2_COST_FROM), heat.period.end)
    network, rows, costs = heat.network, [], []
    parts = [
        part
        for year in covered.by_calendar_year()
        for part in year.split_at(day for day, _ in vat_rates)
    ]
    for part in parts:
        kwh = heat.kwh if part == heat.period else heat.usage.kwh(part)
        fuel, emission = (
            network.figure("fuel_factor", part),
            network.figure("emission_factor", part),
        )
        price = network.co2_price(part.start.year, statutory_price)
        if kwh is None or not fuel or not emission or price is None:
            rows.append(Row([f"{german.span(part)}: Die Angaben des Netzes liegen nicht vor.", ""]))
            continue
        rate = max((each for each in vat_rates if each[0] <= part.start), default=vat_rates[0])[1]
        costs.append(Co2Cost(part, kwh, fuel[1], emission[1], price, rate))
        rows.append(_co2_row(costs[-1]))
    if len(parts) > 1 and len(costs) == len(parts):
        kilograms = sum((round_to(cost.kilograms, 1) for cost in costs), ZERO)
        euros = german.euros(sum((cost.gross for cost in costs), ZERO))
        rows.append(Row(["Zusammen", german.number(kilograms, 1), "", "", euros], "total"))
    columns = [
        Column("Zeitraum"),
        Column("Wärme\nkWh", 17, right=True),
        Column("Energiegehalt\nBrennstoff kWh", 23, right=True),
        Column("Emissionsfaktor\nkg CO₂/kWh", 24, right=True),
        Column("Emissionen\nkg CO₂", 18, right=True),
        Column("CO₂-Preis\n€/t", 15, right=True),
        Column("USt.", 10, right=True),
        Column("CO₂-Kosten\nmit USt.", 20, right=True),
    ]
    yield Together(
        [
            Heading("CO₂-Kosten nach § 3 CO2KostAufG"),
            Table(columns, rows),
            Paragraph(
                "Diese Kosten sind im Rechnungsbetrag enthalten; der Emissionsfaktor bezieht sich "
                "auf den Heizwert. Mieter, die ihre Wärme selbst beziehen, können vom Vermieter "
                "dessen Anteil an den CO₂-Kosten erstattet verlangen (§ 6 Abs. 2 und § 8 Abs. 2 "
                "CO2KostAufG). Der Anspruch ist binnen zwölf Monaten nach dieser Abrechnung in "
                "Textform geltend zu machen.",
                "small",
            ),
        ]
    )


def _co2_row(cost: Co2Cost) -> Row:
    return Row(
        [
            german.span(cost.period),
            german.number(cost.kwh),
            german.number(cost.fuel_kwh, 0),
            german.number(cost.emission_factor),
            german.number(cost.kilograms, 1),
            german.number(cost.euros_a_tonne, 2),
            german.percent(cost.vat_rate),
            german.euros(cost.gross),
        ]
    )


def closing_notes(preferences: Preferences, *, vat: Decimal | None = None) -> list[Block]:
    taxes = "" if vat is None else f"Die Rechnung enthält {german.euros(vat)} Umsatzsteuer. "
    return [
        Heading("Gut zu wissen"),
        Paragraph(taxes + preferences[LEVIES], "small", lead="Steuern und Abgaben."),
        Paragraph(preferences[ADVICE], "small", lead="Energieberatung."),
        Paragraph(preferences[COMPLAINTS], "small", lead="Fragen und Beschwerden."),
    ]
