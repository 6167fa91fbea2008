"""The number that stands for an index in a clause on one adjustment date."""

import math
from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal

from common.derivation import Step
from common.text import Message
from tariffs.engine.known import Known, Source, carried_on, known, mean_of
from tariffs.engine.samples import Sample, Values, best, in_force, quotes_of, samples_of
from tariffs.engine.waiting import Wait, Waiting, for_index_values, remembered
from tariffs.language.window import Window
from tariffs.market import CO2_PRICE, RATE_SERIES, Market, Observation
from tariffs.sheet import Index


class IndexMeans:
    def __init__(self, market: Market) -> None:
        self._market = market
        self._by_base_year = remembered(self._group, 1000)
        self.on = remembered(self._on, 5000)

    def _group(self, series: str) -> dict[int | None, dict[str, Observation]]:
        groups: dict[int | None, dict[str, Observation]] = defaultdict(dict)
        for each in self._market.indices.get(series, ()):
            groups[each.base_year][each.period] = each
        return dict(groups)

    def _values(self, source: Source) -> Values:
        return self._by_base_year(source.series).get(source.base_year, {})

    def _on(self, index: Index, day: date, base_year: int | None, places: int | None) -> Known:
        """Return `index` for the adjustment on `day`, comparable with a base of `base_year`."""
        if index.series in RATE_SERIES:
            return self._rate(index, day)
        if day in index.stated:
            source = Message("%(label)s, as stated in the price sheet", label=index.label)
            return known(index.name, index.label, index.stated[day], source)
        window = index.windows.get((day.month, day.day)) or index.windows.get(None)
        if window and index.fallback and self._came_late(index, window, day, base_year):
            earlier = self.mean(index, index.fallback, day, base_year, places)
            reason = Message("The usual window was not fully published on %(day)s.", day=day)
            step = Step(earlier.step.text, (Step(reason), *earlier.step.because))
            return earlier.explained_as(earlier.input, step)
        return self.mean(index, window, day, base_year, places)

    def _rate(self, index: Index, day: date) -> Known:
        rates = self._market.rates.get(index.series)
        value = rates.values.get(day) if rates else None
        if rates and index.series == CO2_PRICE:
            is_of_this_year = any(
                each.year == day.year and each <= day for each in rates.values.days
            )
            value = value if is_of_this_year else None
        if not rates or value is None:
            reason = Message(
                "The price from %(day)s is waiting for %(series)s of %(year)s. Enter that rate.",
                day=day,
                series=index.series,
                year=day.year,
            )
            raise Waiting(Wait(reason, "rate", index.series, (str(day.year),), day))
        source = Message("%(label)s, in force on %(day)s", label=index.label, day=day)
        result = known(index.name, index.label, value, source)
        warnings: tuple[Message, ...] = ()
        if day > rates.confirmed_through:
            warnings = (carried_on(index.series, rates.confirmed_through),)
        given = replace(result.input, series=index.series)
        return result.explained_as(given, result.step)._replace(warnings=warnings)

    def _sources(self, index: Index, day: date, base_year: int | None) -> list[Source]:
        """Return where the values may be found, the newest successor first."""
        sources = [self._own_source(index, day, base_year)]
        unused = [link for link in self._market.links if link.valid_from <= day]
        while onward := [
            link
            for link in unused
            if (link.series, link.base_year) == (sources[0].series, sources[0].base_year)
        ]:
            link = max(reversed(onward), key=lambda each: each.valid_from)
            unused = [each for each in unused if each not in onward]
            links = (*sources[0].links, link)
            sources.insert(
                0, Source(link.successor, link.successor_base_year, links, sources[0].warnings)
            )
        return sources

    def _own_source(self, index: Index, day: date, base_year: int | None) -> Source:
        series, years = index.series, set(self._by_base_year(index.series))
        links = [link for link in self._market.links if link.series == series]
        if base_year in years or any(link.base_year == base_year for link in links):
            return Source(series, base_year)
        if base_year is not None:
            if None not in years:
                return Source(series, base_year)
            warning = Message(
                "The values of %(series)s name no base year; they are taken as base %(year)s.",
                series=series,
                year=base_year,
            )
            return Source(series, None, warnings=(warning,))
        years -= {link.successor_base_year for link in links if link.successor == series}
        if len(years) > 1:
            reason = Message(
                "%(series)s has values on several base years, and the base value of %(name)s"
                " names none. Add its base_year to the tariff or to the contract's value.",
                series=series,
                name=index.name,
            )
            raise Waiting(Wait(reason, "tariff", series, day=day))
        if not years:
            return Source(series, None)
        (year,) = years
        warning = Message(
            "The base value of %(name)s names no base year; it is taken as base %(year)s.",
            name=index.name,
            year=str(year),
        )
        return Source(series, year, warnings=(warning,) if index.has_base_value else ())

    def _samples(
        self,
        index: Index,
        window: Window | None,
        day: date,
        source: Source,
        joined: Values | None = None,
    ) -> list[Sample]:
        values = joined or self._values(source)
        if window is None:
            return [in_force(values, day)]
        months = window.months(day)
        if not months:
            reason = Message(
                "The window of %(name)s is empty on %(day)s.", name=index.name, day=day
            )
            raise Waiting(Wait(reason, "tariff", index.series, day=day))
        if index.trading_day is None:
            return samples_of(values, months, in_quarters=window.in_quarters)
        return [quotes_of(values, months, trading_day=index.trading_day, series=source.series)]

    def _came_late(self, index: Index, window: Window, day: date, base_year: int | None) -> bool:
        sources = self._sources(index, day, base_year)
        if any((each.series, day) in self._market.confirmed_late for each in sources):
            return True
        samples = [each for source in sources for each in self._samples(index, window, day, source)]
        if any(not each.missing and not each.published_after(day) for each in samples):
            return False
        return any(each.published_after(day) for each in samples)

    def mean(
        self,
        index: Index,
        window: Window | None,
        day: date,
        base_year: int | None,
        places: int | None,
    ) -> Known:
        sources = self._sources(index, day, base_year)
        samples = [best(self._samples(index, window, day, source)) for source in sources]
        for source, sample in zip(sources, samples, strict=True):
            if not sample.missing:
                return mean_of(index, source, sample, day, places if window else None)
        if len(sources) > 1 and (joined := self._joined(sources)):
            sample = best(self._samples(index, window, day, sources[-1], joined))
            if not sample.missing:
                result = mean_of(index, sources[-1], sample, day, places)
                note = Message(
                    "Values that %(series)s lacks are those of %(successor)s"
                    " times the chain factor.",
                    series=sources[-1].series,
                    successor=sources[0].series,
                )
                step = Step(result.step.text, (*result.step.because, Step(note)))
                return result.explained_as(result.input, step)
        if index.default is not None:
            source_text = Message("%(label)s, as stated in the price sheet", label=index.label)
            return known(index.name, index.label, index.default, source_text)
        raise Waiting(self._wait(index, window, day, sources[0], samples[0]))

    def _joined(self, sources: list[Source]) -> Values:
        """Return a series continued by its successors, for a window that neither fills alone."""
        joined: dict[str, Observation] = {}
        for source in sources:
            factors = [link.factor for link in source.links if link.factor is not None]
            if len(factors) == len(source.links):
                factor = math.prod(factors, start=Decimal(1))
                values = self._values(source).items()
                joined |= {
                    period: replace(each, value=each.value * factor) for period, each in values
                }
        return joined

    def _wait(
        self, index: Index, window: Window | None, day: date, source: Source, sample: Sample
    ) -> Wait:
        if index.is_input:
            reason = Message(
                "The price from %(day)s needs %(name)s (%(label)s), which the sheet leaves open."
                " Enter it as a value of the series %(series)s.",
                day=day,
                name=index.name,
                label=index.label,
                series=source.series,
            )
            return Wait(reason, "index", source.series, sample.missing, day)
        passed = {(link.series, link.base_year) for link in source.links}
        for year in self._by_base_year(source.series):
            other = Source(source.series, year)
            if year is None or (source.series, year) in passed:
                continue
            if not best(self._samples(index, window, day, other)).missing:
                reason = Message(
                    "The price from %(day)s needs %(series)s (%(periods)s) on base %(needed)s, but"
                    " the values are on base %(year)s. Record a link between the two base years"
                    " that holds on that day.",
                    day=day,
                    series=source.series,
                    periods=sample.name_missing(),
                    needed=source.base_year or "–",
                    year=year,
                )
                return Wait(reason, "index", source.series, sample.missing, day)
        return for_index_values(source.series, sample.missing, sample.name_missing(), day)
