"""A workbook's numbers, dates and times, worded as their cell's format shows them."""

import calendar
import re
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

_LITERAL = r'"[^"]*"|\\.|[_*].|\[\$[^\]]*\]'
_TIME_PART = re.compile(rf"(?i){_LITERAL}|\[[hms]+\]|\[[^\]]*\]|am/pm|y+|m+|d+|h+|s+|.")
_NUMBER_PART = re.compile(rf"{_LITERAL}|\[[^\]]*\]|(?i:general)|[#0?][#0?,.]*|\.[#0?]+|.")
_LOCAL_DATES = {"mm-dd-yy": "yyyy-mm-dd", "m/d/yy h:mm": "yyyy-mm-dd h:mm"}  # by the system
_EPOCH = datetime(1899, 12, 30)


def as_shown(value: object, number_format: str) -> str:
    match value:
        case bool():
            return str(value).upper()
        case int() | float():
            return _number(value, number_format)
        case datetime():
            return _moment(value, number_format)
        case date():
            return _moment(datetime.combine(value, time()), number_format)
        case time():
            return _moment(datetime.combine(_EPOCH, value), number_format)
        case timedelta():
            return _moment(_EPOCH + value, number_format)
    return str(value)


def _literal(part: str) -> str:
    if currency := re.fullmatch(r"\[\$([^-\]]*).*", part):
        return currency[1]
    return "" if part[0] in "[_*" and len(part) > 1 else part.removeprefix("\\").strip('"')


def _number(value: float, number_format: str) -> str:
    sections = number_format.split(";")  # for positive numbers, negative ones and zero
    own = 1 if value < 0 else 2 if value == 0 else 0
    section = sections[own if own < len(sections) else 0]
    sign = "-" if value < 0 and len(sections) == 1 else ""
    if re.search(r"\?/[?\d]", section):
        whole, part = divmod(Fraction(abs(value)).limit_denominator(99), 1)
        return sign + (" ".join(str(each) for each in (whole, part) if each) or "0")
    if re.search(r"(?i)0e[+-]0|^@$", section):
        return f"{value:.10g}"
    parts = _NUMBER_PART.findall(section)
    size = Decimal(f"{abs(value):.15g}") * 100 ** parts.count("%")
    digits = [part for part in parts if re.match(r"\.?[#0?]|(?i:general)", part)]
    if len(digits) > 1:  # as in a telephone number
        return f"{value:.15g}"
    return sign + "".join(_digits(size, p) if p in digits else _literal(p) for p in parts)


def _digits(size: Decimal, pattern: str) -> str:
    if pattern.casefold() == "general":
        return f"{size:f}" if size == int(size) else f"{float(size):.10g}"
    before, _, after = pattern.partition(".")
    rounded = size.quantize(Decimal(10) ** -len(after.strip(",")), ROUND_HALF_UP)
    whole, _, part = (f"{rounded:,f}" if "," in before else f"{rounded:f}").partition(".")
    part = part.rstrip("0").ljust(after.count("0"), "0")
    return whole.zfill(before.count("0")) + f".{part}" * bool(part)


def _moment(moment: datetime, number_format: str) -> str:
    parts = _TIME_PART.findall(_LOCAL_DATES.get(number_format, number_format).split(";")[0])
    codes = [part.casefold() for part in parts]
    hour = (moment.hour - 1) % 12 + 1 if "am/pm" in codes else moment.hour
    elapsed_s = round((moment - _EPOCH).total_seconds())
    numbers = {"d": moment.day, "h": hour, "s": moment.second, "y": moment.year % 100}
    numbers |= {"[h": elapsed_s // 3600, "[m": elapsed_s // 60, "[s": elapsed_s}
    names = {
        "yyyy": str(moment.year),
        "mmm": calendar.month_abbr[moment.month],
        "mmmm": calendar.month_name[moment.month],
        "ddd": calendar.day_abbr[moment.weekday()],
        "dddd": calendar.day_name[moment.weekday()],
        "am/pm": "PM" if moment.hour >= 12 else "AM",
    }
    units = [c.strip("[")[0] if re.fullmatch(r"\[?[ymdhs]+\]?", c) else "" for c in codes]

    def worded(place: int, code: str) -> str:
        if code in names or not units[place]:
            return names.get(code) or _literal(parts[place])
        if code[0] != "m":
            number = numbers[code[:2] if code[0] == "[" else code[0]]
        else:  # the month, unless it stands next to hours or seconds
            before, after = "".join(units[:place]), "".join(units[place + 1 :])
            is_minute = before.endswith("h") or after.startswith("s")
            number = moment.minute if is_minute else moment.month
        return str(number).zfill(min(2, len(code.strip("[]"))))

    return "".join(worded(place, code) for place, code in enumerate(codes))
