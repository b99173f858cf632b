//! Dates as people write them. The year has four digits.

use jiff::civil::Date;

const MONTHS: [&str; 12] = [
    "jan january januari januar jän jänner",
    "feb february februari februar",
    "mar march mrt maart mär mrz märz maerz",
    "apr april",
    "may mei mai",
    "jun june juni",
    "jul july juli",
    "aug august augustus",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember",
];

const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday mon tue wed thu \
    fri sat sun maandag dinsdag woensdag donderdag vrijdag zaterdag zondag ma di wo do vr za zo \
    montag dienstag mittwoch donnerstag freitag samstag sonntag mo mi fr sa so";
const MIDNIGHTS: [&str; 10] = [
    "T00:00:00",
    "T00:00:00Z",
    "T00:00:00.000",
    "T00:00:00.000Z",
    " 00:00:00",
    " 0:00:00",
    " 00:00",
    " 0:00",
    " 12:00:00 AM",
    " 12:00 AM",
];

/// Which of day and month is written first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
}

/// A date whose day and month may be in doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Day {
    /// With the order that it proves, if any.
    Sure(Date, Option<Order>),
    Doubtful {
        day_first: Date,
        month_first: Date,
    },
}

impl Day {
    pub fn parse(text: &str) -> Option<Self> {
        if !(8..=48).contains(&text.len()) {
            return None;
        }
        let text = MIDNIGHTS.iter().find_map(|time| text.strip_suffix(time)).unwrap_or(text);
        if !text.ends_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let parts = text.split(['-', '/', '.', ',', ' ']);
        let mut parts = parts.filter(|part| !part.is_empty() && *part != "of").peekable();
        parts.next_if(|word| WEEKDAYS.split(' ').any(|day| day.eq_ignore_ascii_case(word)));
        let (a, b, c, None) = (parts.next()?, parts.next()?, parts.next()?, parts.next()) else {
            return None;
        };
        let sure = |date: Option<Date>| Some(Self::Sure(date?, None));
        if let Some(month) = month(b) {
            return sure(date(c, month, a).or_else(|| date(a, month, c)));
        } else if let Some(month) = month(a) {
            return sure(date(c, month, b));
        }
        let mark =
            ['-', '/', '.'].into_iter().find(|mark| text == format!("{a}{mark}{b}{mark}{c}"))?;
        if a.len() == 4 {
            return sure(date(a, small(b)?, c));
        }
        match (date(c, small(b)?, a), date(c, small(a)?, b)) {
            (day_first, month_first) if mark == '.' || day_first == month_first => sure(day_first),
            (Some(day_first), Some(month_first)) => Some(Self::Doubtful { day_first, month_first }),
            (Some(date), None) => Some(Self::Sure(date, Some(Order::DayFirst))),
            (None, date) => Some(Self::Sure(date?, Some(Order::MonthFirst))),
        }
    }
}

fn month(word: &str) -> Option<i8> {
    let word = word.starts_with(char::is_alphabetic).then(|| word.to_lowercase())?;
    (1..=12)
        .zip(MONTHS)
        .find_map(|(n, names)| names.split(' ').any(|name| name == word).then_some(n))
}

fn small(digits: &str) -> Option<i8> {
    digits.parse().ok().filter(|_| digits.len() <= 2)
}

fn date(year: &str, month: i8, day: &str) -> Option<Date> {
    let year = year.parse().ok().filter(|n| year.len() == 4 && (1800..2300).contains(n))?;
    let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|end| day.strip_suffix(end));
    Date::new(year, month, small(ordinal.unwrap_or(day))?).ok()
}
