//! The time and the calendar of `os`, which a sandbox has too.

use std::fmt::Write;

use tz::{DateTime, TimeZone, TimeZoneRef, UtcDateTime};

use super::clock::{now, processor_seconds};
use crate::library::arguments::Arguments;
use crate::library::buffer::build;
use crate::library::{function, new_table, owned};
use crate::{Builtin, Dialect, Result, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("clock", |vm, _| processor_seconds(vm).map(Value::number)),
    function("date", date),
    function("difftime", |vm, arguments| {
        let (end, start) = (arguments.integer(vm, 0)?, arguments.integer_or(vm, 1, 0)?);
        Ok(Value::number(end as f64 - start as f64))
    }),
    function("time", time),
];

const HOUR: i64 = 60 * 60;
const DAY: i64 = 24 * HOUR;
const WEEKDAYS: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// The zone that `TZ` names, or else the machine's, or else UTC.
fn local_zone(vm: &Vm) -> TimeZoneRef<'_> {
    let find = || match std::env::var("TZ") {
        // A zone with summer time and no dates for it has those of the United States, as in C.
        Ok(name) => TimeZone::from_posix_tz(&name)
            .or_else(|_| TimeZone::from_posix_tz(&format!("{name},M3.2.0,M11.1.0"))),
        Err(_) => TimeZone::local(),
    };
    vm.library.lua.time_zone.get_or_init(|| find().unwrap_or_else(|_| TimeZone::utc())).as_ref()
}

fn time(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    if arguments.at(0).is_nil() {
        return now(vm).map(Value::integer);
    }
    let table = arguments.table(vm, 0)?.view();
    let read = |vm: &mut Vm, name: &str| {
        let key = vm.string(name.as_bytes())?;
        vm.index(table, key.view())
    };
    let mut field = |name, default: Option<i64>| {
        let field = read(vm, name)?;
        let number = vm.coerce_to_number(field.view(), Dialect::Lua)?;
        let missing = || vm.library_error(format!("field '{name}' missing in date table"));
        number.map(|number| i64::from(number as i32)).or(default).ok_or_else(missing)
    };
    let seconds = field("sec", Some(0))?
        + field("min", Some(0))? * 60
        + field("hour", Some(12))? * HOUR
        + (field("day", None)? - 1) * DAY;
    let months = field("month", None)? - 1 + field("year", None)? * 12;
    let is_summer = read(vm, "isdst")?;
    let is_summer = (!is_summer.view().is_nil()).then(|| is_summer.view().is_truthy());
    let time = start_of_month(months)
        .and_then(|start| from_wall_clock(local_zone(vm), start + seconds, is_summer));
    // In C, -1 means failure, so Lua has no time for the second before 1970.
    Ok(time.filter(|&time| time != -1).map_or(Value::NIL, Value::integer))
}

/// The time in UTC at which this many months have passed since the year 0.
fn start_of_month(months: i64) -> Option<i64> {
    let (year, month) = (months.div_euclid(12).try_into().ok()?, months.rem_euclid(12) as u8 + 1);
    UtcDateTime::new(year, month, 1, 0, 0, 0, 0).ok().map(|start| start.unix_time())
}

/// The time at which the zone's clocks show what UTC's do at `shown`. If `is_summer` is given, they
/// are read as being on summer time or not, whatever the season.
fn from_wall_clock(zone: TimeZoneRef<'_>, shown: i64, is_summer: Option<bool>) -> Option<i64> {
    let rule_at = |days: i64| zone.find_local_time_type(shown + days * DAY).ok();
    let time_by = |rule: &tz::LocalTimeType| shown - i64::from(rule.ut_offset());
    let (before, after) = (rule_at(-1)?, rule_at(1)?);
    let applies = |rule| zone.find_local_time_type(time_by(rule)).is_ok_and(|found| found == rule);
    let actual = if applies(before) || !applies(after) { before } else { after };
    let Some(is_summer) = is_summer.filter(|&is_summer| is_summer != actual.is_dst()) else {
        return Some(time_by(actual));
    };
    let mut nearby = [-1, 1, -90, 90, -180, 180, -270, 270].into_iter().filter_map(rule_at);
    let by_an_hour = time_by(actual) + if is_summer { -HOUR } else { HOUR };
    Some(nearby.find(|rule| rule.is_dst() == is_summer).map_or(by_an_hour, time_by))
}

fn date(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let template = arguments.optional_text(vm, 0)?;
    let time = if arguments.at(1).is_nil() { now(vm)? } else { arguments.integer(vm, 1)? };
    let (template, zone) = match template.as_deref().unwrap_or(b"%c") {
        [b'!', rest @ ..] => (rest, TimeZoneRef::utc()),
        all => (all, local_zone(vm)),
    };
    let Ok(date) = DateTime::from_timespec(time, 0, zone) else { return Ok(Value::NIL) };
    if template == b"*t" {
        return date_table(vm, &date);
    }
    build(vm, |vm, buffer| {
        let (mut rest, mut field) = (template, String::new());
        loop {
            vm.spend(1)?;
            field.clear();
            rest = match rest {
                [] => return Ok(()),
                [b'%', letter, rest @ ..] if write_field(&mut field, &date, *letter).is_ok() => {
                    buffer.push(vm, field.as_bytes()).map(|()| rest)?
                }
                [byte, rest @ ..] => buffer.push(vm, &[*byte]).map(|()| rest)?,
            };
        }
    })
}

fn date_table(vm: &Vm, date: &DateTime) -> Result<Value> {
    let table = new_table(vm)?;
    let fields = [
        ("year", i64::from(date.year())),
        ("month", date.month().into()),
        ("day", date.month_day().into()),
        ("hour", date.hour().into()),
        ("min", date.minute().into()),
        ("sec", date.second().into()),
        ("wday", i64::from(date.week_day()) + 1),
        ("yday", i64::from(date.year_day()) + 1),
    ];
    for (name, number) in fields {
        table.set_named(vm, name, Value::integer(number))?;
    }
    table.set_named(vm, "isdst", Value::boolean(date.local_time_type().is_dst()))?;
    Ok(owned(table))
}

/// Writes what C's `strftime` does for `%` and `letter` in the C locale. Fails for another letter.
fn write_field(text: &mut String, date: &DateTime, letter: u8) -> std::fmt::Result {
    let (weekday, month) = (WEEKDAYS[usize::from(date.week_day())], usize::from(date.month()));
    let (from_sunday, year_day) = (u16::from(date.week_day()), date.year_day());
    let from_monday = (from_sunday + 6) % 7;
    let (clock_hour, rule) = ((date.hour() + 11) % 12 + 1, date.local_time_type());
    let mut compose = |parts: &str| {
        parts.bytes().try_for_each(|part| match part {
            b'A'..=b'z' => write_field(text, date, part),
            _ => text.write_char(part.into()),
        })
    };
    match letter {
        b'c' => compose("a b e T Y"),
        b'D' | b'x' => compose("m/d/y"),
        b'F' => compose("Y-m-d"),
        b'r' => compose("I:M:S p"),
        b'R' => compose("H:M"),
        b'T' | b'X' => compose("H:M:S"),
        b'a' => text.write_str(&weekday[..3]),
        b'A' => text.write_str(weekday),
        b'b' | b'h' => text.write_str(&MONTHS[month - 1][..3]),
        b'B' => text.write_str(MONTHS[month - 1]),
        b'C' => write!(text, "{:02}", date.year().div_euclid(100)),
        b'd' => write!(text, "{:02}", date.month_day()),
        b'e' => write!(text, "{:2}", date.month_day()),
        b'g' => write!(text, "{:02}", iso_week(date)?.0.rem_euclid(100)),
        b'G' => write!(text, "{}", iso_week(date)?.0),
        b'H' => write!(text, "{:02}", date.hour()),
        b'I' => write!(text, "{clock_hour:02}"),
        b'j' => write!(text, "{:03}", year_day + 1),
        b'k' => write!(text, "{:2}", date.hour()),
        b'l' => write!(text, "{clock_hour:2}"),
        b'm' => write!(text, "{month:02}"),
        b'M' => write!(text, "{:02}", date.minute()),
        b'n' => text.write_char('\n'),
        b'p' => text.write_str(if date.hour() < 12 { "AM" } else { "PM" }),
        b'P' => text.write_str(if date.hour() < 12 { "am" } else { "pm" }),
        b's' => write!(text, "{}", date.unix_time()),
        b'S' => write!(text, "{:02}", date.second()),
        b't' => text.write_char('\t'),
        b'u' => write!(text, "{}", from_monday + 1),
        b'U' => write!(text, "{:02}", (year_day + 7 - from_sunday) / 7),
        b'V' => write!(text, "{:02}", iso_week(date)?.1),
        b'w' => write!(text, "{from_sunday}"),
        b'W' => write!(text, "{:02}", (year_day + 7 - from_monday) / 7),
        b'y' => write!(text, "{:02}", date.year().rem_euclid(100)),
        b'Y' => write!(text, "{}", date.year()),
        b'z' => write!(text, "{:+05}", rule.ut_offset() / 3600 * 100 + rule.ut_offset() / 60 % 60),
        b'Z' if rule.time_zone_designation().is_empty() => text.write_str("GMT"),
        b'Z' => text.write_str(rule.time_zone_designation()),
        b'%' => text.write_char('%'),
        _ => Err(std::fmt::Error),
    }
}

/// The year and the week of ISO 8601, which are those of the week's Thursday.
fn iso_week(date: &DateTime) -> std::result::Result<(i32, u16), std::fmt::Error> {
    let thursday = date.unix_time() + (3 - i64::from((date.week_day() + 6) % 7)) * DAY;
    let thursday = DateTime::from_timespec_and_local(thursday, 0, *date.local_time_type());
    thursday.map(|day| (day.year(), day.year_day() / 7 + 1)).map_err(|_| std::fmt::Error)
}
