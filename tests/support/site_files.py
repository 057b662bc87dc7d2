"""Synthetic files in the layouts of a meter's export and of PVGIS."""

from datetime import datetime, timedelta


def meter_text(start=datetime(2024, 6, 3)):
    """Two days of a steady 2 kW, in quarter hours that are stamped at their ends in local time."""
    ends = (start + timedelta(minutes=15 * row) for row in range(1, 193))
    rows = [f"{end:%Y/%m/%d};{end:%H:%M};2,0" for end in ends]
    return "\n".join(["Dados gerais", "", "Data;Hora;Consumo registado, Ativa (kW)", *rows, ""])


def pvgis_text(kilowatts=1):
    """The hours of 2020. The plant gives half of its peak power from 09:00 to 15:00 UTC."""
    hours = (datetime(2020, 1, 1) + timedelta(hours=row) for row in range(8784))
    rows = [f"{hour:%Y%m%d:%H}09,{500.0 * kilowatts * (9 <= hour.hour < 15)},15.0" for hour in hours]
    above = [
        "Latitude (decimal degrees):\t38.700",
        "Longitude (decimal degrees):\t-9.100",
        "Radiation database:\tPVGIS-SARAH3",
        "",
        f"Nominal power of the PV system (c-Si) (kWp):\t{kilowatts:.1f}",
        "time,P,T2m",
    ]
    return "\n".join([*above, *rows, "", "P: PV system power (W)", "", "PVGIS (c) synthetic"])
