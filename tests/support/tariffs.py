"""Tariffs in the random specs, and in the second formulation."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta

from specc.ir.tariff import tariffs

TARIFF_SHAPES = ("demand charges", "feed-in")


def tariff_shapes_of(system):
    return {
        "demand charges": any(tariff.demand_charges for _, tariff in tariffs(system)),
        "feed-in": any(tariff.sell_from for _, tariff in tariffs(system)),
    }


def tariff_adders(shaper):
    spec = shaper.spec

    def place(technologies):
        node = spec["nodes"][shaper.pick(*spec["nodes"])]
        shaper.technologies |= technologies
        node["technologies"] += list(technologies)

    def market():
        size = shaper.pick("unlimited", shaper.power(0.5, 2))
        return {"kind": "market", "carrier": "power", "existing": size, "buy_price": shaper.series(160, 200, "EUR/MWh")}

    def demand_charge():
        window = shaper.pick({}, {}, {"hours": "22:00-01:00"}, {"days": "Fri-Sun"}, {"months": "Jan"})
        price = shaper.pick(shaper.amount(0.1, 5, "EUR/kW/month"), shaper.amount(5, 40, "EUR/kW/month"))
        return window | {"price": price, "ratchet": shaper.pick(0, 0, 0.5, 0.9, 1)}

    def demand_charges():
        # Even a few steps reach into February.
        spec["time"] |= {"start": f"2030-01-31T{shaper.pick(17, 20, 22)}:00"}
        spec["time"].setdefault("timezone", shaper.pick("UTC", "Europe/Berlin", "UTC+00:30"))
        charges = [demand_charge() for _ in range(shaper.pick(1, 1, 2, 3))]
        fixed = shaper.pick(0, *(shaper.power(0, 1000, f"EUR/{period}") for period in ("day", "month", "year")))
        place({"utility": market() | {"demand_charges": charges, "fixed_charge": fixed}})

    def feed_in():
        roof = {"kind": "generator", "carrier": "power", "existing": shaper.power(0.1, 1)}
        sales = {"sell_price": shaper.series(100, 300, "EUR/MWh"), "sell_from": ["roof"]}
        # With no limit, an interval could buy at its lowest price to sell elsewhere at the highest.
        limit = {"existing": shaper.power(0.5, 2)}
        place({"roof": roof | {"availability": shaper.series(0, 1)}, "feed-in": market() | sales | limit})

    return {"demand charges": demand_charges, "feed-in": feed_in}


class TariffOracle:
    """One scenario's tariffs, on Python's own calendar, with a ratchet's row for each pair of months."""

    def __init__(self, model):
        self.model = model
        self.bought, self.sold = defaultdict(list), defaultdict(list)

    def trade(self, component, bought, sold):
        self.bought[component.technology, component.location].append(bought)
        self.sold[component.technology, component.location].append(sold)

    def add(self):
        model = self.model
        for market, tariff in tariffs(model.system):
            place = market.technology, market.location
            starts, times_a_year = self.calendar()
            for t, sold in enumerate(self.sold[place] if tariff.sell_from else ()):
                model.highs.addConstr(sold <= sum(self.bought[name, market.location][t] for name in tariff.sell_from))
            for month, times in times_a_year.items():
                days = (_next(month) - month).days
                fixed = tariff.fixed_charge
                due = days * fixed.per_day + fixed.per_month + fixed.per_year * _hours(month) / 8760
                model.paid_yearly(times * due / model.unit, model.unit, model.unit)
            for charge in tariff.demand_charges:
                self.demand_charge(charge, self.bought[place], starts, times_a_year)

    def demand_charge(self, charge, bought, starts, times_a_year):
        model, peaks = self.model, defaultdict(self.model.variable)
        for start, power in zip(starts, bought, strict=True):
            if any(_is_in(start, window) for window in charge.windows):
                model.highs.addConstr(power <= peaks[_month(start)])
        for month, peak in peaks.items():
            billed = model.paid_yearly(times_a_year[month] * charge.prices[month.month - 1])
            model.highs.addConstr(billed >= peak)
            for other in peaks.values() if charge.ratchet else ():
                model.highs.addConstr(billed >= charge.ratchet * other)

    def calendar(self):
        """Each step's local start, and how many times each month is paid in a year."""
        model = self.model
        zone = model.system.timeline.zone
        time = model.system.scenarios[model.s].start.astype("datetime64[s]").astype(datetime).replace(tzinfo=UTC)
        starts, times_a_year = [], defaultdict(float)
        for hours, weight in zip(model.hours.tolist(), model.weights, strict=True):
            starts.append(time.astimezone(zone))
            end = time + timedelta(seconds=round(3600 * hours))
            while time < end:
                month = _month(time.astimezone(zone))
                until = min(end, _next(month).astimezone(UTC))
                times_a_year[month] += weight * (until - time).total_seconds() / 3600 / hours / _hours(month)
                time = until
        return starts, times_a_year


def _month(time):
    return time.replace(day=1, hour=0, minute=0, second=0, fold=0)


def _next(month):
    return _month(month + timedelta(days=32))


def _hours(month):
    return (_next(month).timestamp() - month.timestamp()) / 3600


def _is_in(time, window):
    second = 3600 * time.hour + 60 * time.minute + time.second
    in_hours = any(first <= second < end for first, end in window.hours)
    return in_hours and time.month in window.months and time.weekday() in window.days
