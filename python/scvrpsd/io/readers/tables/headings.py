"""The headings that identify each field, for customers, vehicles, histories and road pairs.

Lists hold exact headings in the normal form of `cells.key`. The `*WORDS` tables hold patterns for
headings that no list has.
"""

from itertools import product


def _with(words: str, partners: str) -> list[str]:
    """Each word alone, and combined with each partner, as in "meandemand" or "demandmean"."""
    forms = ["{0}{1}", "{1}{0}", "{0}of{1}"]
    pairs = list(product(words.split(), partners.split()))
    return [*words.split(), *(form.format(*pair) for form in forms for pair in pairs)]


_WHO = "customer cust client stop node site location account"
_WHAT = "demand quantity qty volume litres liters gallons consumption usage"
_WORK = "service stop unloading unload handling"
_STAYS = "timeonsite onsitetime timeatstop timeperstop dwelltime visittime visitduration duration"
_TIME_UNITS = ["s", "sec", "secs", "seconds", "min", "mins", "minutes", "h", "hours", "ms"]
_SPAN = "tw window timewindow slot time delivery"
# On their own, these could also head an order number or a price.
_VAGUE = "order delivery load amount"

LONGITUDE_FIRST = ("lonlat", "lnglat", "longlat", "longitudelatitude")

#: If a table has several headings for one field, the earliest in the field's list wins.
HEADINGS = {
    "id": [
        *_with("id", _WHO),
        *(who + tag for who in _WHO.split() for tag in ["no", "nr", "number", "code"]),
        *_with("name", _WHO),
        *_WHO.split(),
        *["label", "code", "no", "nr", "number"],
    ],
    "x": [*_with("x", "coord coordinate pos position"), "easting"],
    "y": [*_with("y", "coord coordinate pos position"), "northing"],
    "z": _with("z", "coord coordinate"),
    "lat": _with("latitude lat", "gps geo"),
    "lon": _with("longitude lon lng long", "gps geo"),
    "place": [
        *_with("latlon latlng latlong latitudelongitude coordinates coords gps", "gps"),
        *LONGITUDE_FIRST,
    ],
    "mean": [*_with("mean avg average expected mu μ", f"{_WHAT} {_VAGUE}"), *_WHAT.split()],
    "sd": _with(
        "sd std stdv stdev stddev stddeviation standarddev standarddeviation sigma σ deviation",
        f"{_WHAT} {_VAGUE}",
    ),
    "cv": _with("cv coefficientofvariation coeffofvariation coefofvariation coefvar", _WHAT),
    "variance": _with("variance", _WHAT),
    "service_time": [
        *(
            work + time + unit
            for work in _WORK.split()
            for time in ["time", "duration", ""]
            for unit in ["", *_TIME_UNITS]
            if time or unit
        ),
        "service",
        *(name + unit for name in _STAYS.split() for unit in ["", *_TIME_UNITS]),
    ],
    "distribution": _with("distribution", f"{_WHAT} type"),
    "window": [
        *_with("window windows slot hours", "time delivery opening open access service business"),
        *["tw", "deliverytimewindow", "openingtimes", "deliverytimes", "deliverytime", "when"],
    ],
    "opens": [
        *_with("opens open opening earliest ready", "time at from arrival delivery"),
        *(
            span + end
            for span in _SPAN.split()
            for end in ["start", "from", "open", "opens", "early", "begin"]
        ),
        *["notbefore", "deliverafter", "starttime", "from", "start"],
    ],
    "closes": [
        *_with("closes close closing latest deadline", "time at arrival delivery"),
        *(
            span + end
            for span in _SPAN.split()
            for end in ["end", "to", "until", "close", "closes", "late"]
        ),
        *["duetime", "dueby", "duedate", "deliverby", "deliverbefore", "openuntil", "opento"],
        *["notafter", "endtime", "to", "until", "end"],
    ],
    "needs": [*_with("needs skills skill", "required vehicle"), "requires", "requirements"],
    "penalty": _with("penalty prize", "cost skip drop"),
    "priority": [*_with("priority prio", "level delivery"), "urgency", "urgent"],
    "required": [
        *("required", "isrequired", "mandatory", "compulsory"),
        *("mustserve", "mustbeserved", "mustvisit", "mustdeliver"),
    ],
    "optional": ["optional", "isoptional", "skippable", "canskip"],
    "depot": ["isdepot", "depot"],
}
_READING = "reading gauge level gaugereading levelreading lastreading dip"
_ASKED = "asked requested wanted booked"
#: The tank columns of a customer table. They count only beside a history or daily use.
TANKS = {
    "tank_size": [
        *_with("size capacity volume", "tank")[3:],
        *("storagecapacity", "tankl", "tanklitres", "tankliters", "tankgal", "tankgallons"),
    ],
    "reserve": [
        *_with("reserve", "level tank stock"),
        *_with("min minimum safety", "level stock")[3:],
        *("reservepct", "reservepercent"),
    ],
    "level": [
        *_with("level", "tank current fill gauge last stock oil fuel"),
        *_with("gauge reading", "tank last current"),
        *("gaugereading", "lastgaugereading", "percentfull", "pctfull", "full", "intank"),
        *("stock", "currentstock", "inventory", "onhand", "dip"),
    ],
    "level_date": [
        *_with(_READING, "date day time")[len(_READING.split()) :],
        *("readon", "readat", "dateread", "lastread", "measuredon", "asof"),
    ],
    "asked_day": [
        *_with(_ASKED, "day date for on deliverydate deliveryday")[len(_ASKED.split()) :],
        *("dayaskedfor", "dateaskedfor", "orderedfor", "orderfor", "deliveron", "deliverydate"),
    ],
    "asked_amount": [
        *_with(f"{_ASKED} ordered order", f"amount {_WHAT}")[len(_ASKED.split()) + 2 :],
        *("amountaskedfor", "ordered", "ordersize"),
    ],
}
VEHICLE_SHEET = r"\b(vehicles?|trucks?|lorry|lorries|tankers?|vans?|fleet)\b"
_VEHICLE = "vehicle truck lorry tanker van"
_LENGTH = "distance km kms kilometres kilometers mi miles mileage"
VEHICLES = {
    "name": [
        *_with("name id", _VEHICLE),
        *_VEHICLE.split(),
        *("registration", "reg", "plate", "type", "driver"),
    ],
    "count": [
        *("count", "howmany", "numberavailable", "numberofvehicles", "vehicles"),
        *("quantity", "qty"),
    ],
    "capacity": [
        *_with("capacity size", f"{_VEHICLE} tank"),
        *("payload", "volume", "litres", "liters", "holds"),
    ],
    "depot": [*_with("depot yard base", "start home"), "basedat", "startsat", "startlocation"],
    "end_depot": [
        *_with("depot yard", "end finish return")[2:],
        "endsat",
        "returnsto",
        "endlocation",
    ],
    "returns": ["returns", "return", "returntodepot", "roundtrip"],
    "refill_at": [
        *_with("refill refills reload reloads loads tips empties", "at depot depots"),
        *("terminal", "terminals", "tip"),
    ],
    "start": [
        *_with("start starts", "time shift"),
        "from",
        "earliest",
        "earliestdeparture",
        "leaves",
    ],
    "end": [
        *_with("end ends finish", "time shift"),
        "to",
        "until",
        "backby",
        "latest",
        "latestreturn",
    ],
    "hours": ["workinghours", "shifttimes", "window", "timewindow"],
    "max_load": ["maxload", "maximumload"],
    "max_distance": [
        *(
            form.format(length)
            for length in _LENGTH.split()
            for form in ["max{}", "maximum{}", "{}limit", "{}max"]
        ),
        *("range", "maxrange"),
    ],
    "max_duration": [
        *_with("duration hours shift", "max maximum"),
        "shiftlength",
        "shifthours",
        "shiftduration",
    ],
    "break_at": _with("break lunch", "at from")[2:],
    "break_after": [
        name + unit
        for name in ["breakafter", "restafter", "lunchafter", "breakdueafter"]
        for unit in ["", *_TIME_UNITS]
    ],
    "fixed_cost": [
        *("fixedcost", "fixed"),
        *("costperday", "costaday", "daycost", "dailycost", "dayrate"),
    ],
    "distance_cost": [
        *("distancecost", "costperkm", "costpermile", "costkm"),
        *("perkm", "permile", "kmcost", "costperdistance"),
    ],
    "hourly_cost": ["hourlycost", "costperhour", "costhour", "perhour", "hourlyrate", "wage"],
    "skills": ["skills", "skill", "equipment", "features", "capabilities"],
    "available": ["available", "active", "inservice"],
}
# A rate of one of these is no cost, unless the heading says so.
_NOT_MONEY = r"^(?!(?!.*\bcost).*\b(co2e?|emissions?|g|l|litres|liters|gallons|kwh|min(ute)?s?)\b)"
VEHICLE_WORDS = {
    "capacity": r"\bcapacity\b",
    "distance_cost": rf"{_NOT_MONEY}.*\b(per|a|cost) (km|kilomet(re|er)|mi|mile)\b",
    "hourly_cost": rf"{_NOT_MONEY}(?!.*\b(km|miles?|speed|stops)\b).*\b(per|an) hour\b",
}
YES, NO = "y|yes|x|1|true|✓", "n|no|0|false|-"
_UNITS = "ltrs ltr litre liter gal gals units kgs lbs tons m3"
_QUANTITY = f"{_WHAT} {_UNITS}".replace(" ", "|")
_AN_ID = (
    r"^(?!.*\b(phone|tel|mobile|fax|post|postal|zip|house|street|order|invoice|ticket|po|vat|gate"
    r"|route|vehicle|truck|driver|product|area|of)\b)"
    r"(.*\b(id|acct|ref)\b|.+ (no|nr|num|number|code)$)"
)
#: Patterns that search the `vocabulary.words` of a heading. A match counts only if it is unique.
WORDS = {
    "lat": r"\b(lat|latitude)\b(?!.*\b(lon|lng|long|longitude)\b)",
    "lon": r"^(?!.*\b(lat|latitude)\b).*\b(lon|lng|longitude|long$)\b",
    "service_time": r"\b(service|unloading|dwell|visit|stop) (time|duration)\b|\btime on site\b",
    "mean": rf"\b(mean|avg|average|expected|typical|usual)\b.*\b({_QUANTITY}|drop)\b",
    "id": _AN_ID,
}
#: Headings of names, which serve as ids only if there is no better column.
NAMES = {*_with("name", _WHO), *_WHO.split(), "label"} - {"account"}
#: Further columns whose cell may say that a row is the depot.
ROLES = {*_with("name", _WHO), "type", "kind", "role", "label"}

HISTORY = {
    "id": HEADINGS["id"],
    "amount": [
        *_with(f"{_WHAT} {_UNITS}", "delivered delivery actual"),
        *_with("delivered collected weight kg tonnes", "amount"),
        *_with("amount", "delivery actual"),
        *_VAGUE.split(),
        "value",
    ],
    "date": [*_with("delivery visit service", "date day")[3:], "date", "day", "datum", "fecha"],
}
#: The headings of the amount in a table of daily use, before those of a history.
DAILY_USE = _with("use used usage consumption consumed", f"daily {_WHAT}")
HISTORY_WORDS = {
    "date": r"\b(date|day|datetime|timestamp|when|(delivered|visited|collected) (on|at))\b",
    "id": _AN_ID,
    "amount": rf"^(?!.*\b(price|cost|per|rate)\b).*\b({_QUANTITY}|amount|weight|kg)\b",
}
#: Matches a heading that refers to money.
MONEY = r"[$£€¥₹]|(?<![a-z])(price|cost|paid|charged?|invoiced|balance|vat|gbp|usd|eur)(?![a-z])"
#: The headings of a road table with one row for each pair of nodes.
PAIRS = {
    "from": _with("from origin source start", f"id {_WHO}"),
    "to": _with("to destination target end dest", f"id {_WHO}"),
    "distance": [*_with("distance dist length", "road driving"), "km", "metres", "meters", "miles"],
    "duration": [
        *(
            name + unit
            for name in _with("duration time", "travel driving drive")
            for unit in ["", *_TIME_UNITS]
        ),
        *("minutes", "seconds", "hours"),
    ],
}
