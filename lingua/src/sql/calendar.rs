//! Dates, times and timestamps, as whole numbers and as text.

use std::ops::RangeInclusive;

use time::{Date, Month};

pub const SECONDS_IN_A_DAY: i64 = 86_400;

/// The Julian numbers of 2000-01-01, from which days are counted, of 0001-01-01 and of 9999-12-31.
const ORIGIN: i64 = 2_451_545;
const FIRST_DAY: i64 = 1_721_426;
const LAST_DAY: i64 = 5_373_484;

/// A kind of moment. There are no time zones and no leap seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calendar {
    /// In days.
    Date,
    /// In seconds from midnight.
    Time,
    /// In seconds.
    Timestamp,
}

impl Calendar {
    pub const ALL: [Calendar; 3] = [Calendar::Date, Calendar::Time, Calendar::Timestamp];

    pub fn name(self) -> &'static str {
        match self {
            Calendar::Date => "date",
            Calendar::Time => "time",
            Calendar::Timestamp => "timestamp",
        }
    }

    /// How a moment is written, for a message.
    pub fn pattern(self) -> &'static str {
        match self {
            Calendar::Date => "YYYY-MM-DD",
            Calendar::Time => "HH:MM:SS",
            Calendar::Timestamp => "YYYY-MM-DD HH:MM:SS",
        }
    }

    /// The numbers that stand for a moment.
    pub fn range(self) -> RangeInclusive<i64> {
        let (first, last) = (FIRST_DAY - ORIGIN, LAST_DAY - ORIGIN);
        match self {
            Calendar::Date => first..=last,
            Calendar::Time => 0..=SECONDS_IN_A_DAY - 1,
            Calendar::Timestamp => first * SECONDS_IN_A_DAY..=(last + 1) * SECONDS_IN_A_DAY - 1,
        }
    }

    /// Reads the [pattern](Calendar::pattern). Seconds may be left out, and so may a timestamp's time.
    pub fn parse(self, text: &str) -> Option<i64> {
        let moment = match self {
            Calendar::Date => {
                let [year, month, day] = numbers(text, '-', [4, 2, 2])?;
                let month = Month::try_from(month as u8).ok()?;
                let date = Date::from_calendar_date(year as i32, month, day as u8).ok()?;
                i64::from(date.to_julian_day()) - ORIGIN
            }
            Calendar::Time => {
                let (clock, fraction) = text.split_once('.').unwrap_or((text, ""));
                let short = || numbers(text, ':', [2, 2]).map(|[hour, minute]| [hour, minute, 0]);
                let [hour, minute, second] = numbers(clock, ':', [2, 2, 2]).or_else(short)?;
                let is_valid = minute < 60 && second < 60 && fraction.bytes().all(|d| d == b'0');
                is_valid.then_some((hour * 60 + minute) * 60 + second)?
            }
            Calendar::Timestamp => {
                let (date, time) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
                Calendar::Date.parse(date)? * SECONDS_IN_A_DAY + Calendar::Time.parse(time)?
            }
        };
        self.range().contains(&moment).then_some(moment)
    }

    /// Nothing for a number outside the range.
    pub fn format(self, moment: i64) -> Option<String> {
        self.range().contains(&moment).then_some(())?;
        Some(match self {
            Calendar::Date => {
                let date = Date::from_julian_day((moment + ORIGIN) as i32).ok()?;
                format!("{:04}-{:02}-{:02}", date.year(), date.month() as u8, date.day())
            }
            Calendar::Time => {
                format!("{:02}:{:02}:{:02}", moment / 3600, moment / 60 % 60, moment % 60)
            }
            Calendar::Timestamp => format!(
                "{} {}",
                Calendar::Date.format(moment.div_euclid(SECONDS_IN_A_DAY))?,
                Calendar::Time.format(moment.rem_euclid(SECONDS_IN_A_DAY))?
            ),
        })
    }
}

/// Numbers with exactly so many digits, between separators.
fn numbers<const N: usize>(text: &str, separator: char, widths: [usize; N]) -> Option<[i64; N]> {
    let pieces: [&str; N] = text.split(separator).collect::<Vec<_>>().try_into().ok()?;
    let number = |(piece, width): (&str, usize)| {
        let is_digits = piece.len() == width && piece.bytes().all(|digit| digit.is_ascii_digit());
        piece.parse().ok().filter(|_| is_digits)
    };
    pieces.into_iter().zip(widths).map(number).collect::<Option<Vec<i64>>>()?.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_of_each_range_are_the_first_and_the_last_moment() {
        let ends = |own: Calendar| {
            [own.range().start(), own.range().end()].map(|end| own.format(*end).unwrap())
        };
        assert_eq!(ends(Calendar::Date), ["0001-01-01", "9999-12-31"]);
        assert_eq!(ends(Calendar::Time), ["00:00:00", "23:59:59"]);
        assert_eq!(ends(Calendar::Timestamp), ["0001-01-01 00:00:00", "9999-12-31 23:59:59"]);
    }

    #[test]
    fn only_real_moments_are_read() {
        let day = |text| Calendar::Date.parse(text);
        assert_eq!(day("2024-03-01").unwrap() - day("2024-02-28").unwrap(), 2);
        for text in
            ["2023-02-29", "1900-02-29", "0000-01-01", "2024-1-1", "2024-13-01", "+024-01-01", ""]
        {
            assert_eq!(day(text), None, "{text}");
        }
        for text in ["24:00", "12:60", "12:00:60", "12:00:00.5", "1:00"] {
            assert_eq!(Calendar::Time.parse(text), None, "{text}");
        }
        assert_eq!(Calendar::Timestamp.parse("1999-12-31T23:59:59.000"), Some(-1));
    }
}
