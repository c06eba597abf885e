use clap::{Args, ValueEnum};
use meanest_job::request::{FromValue, Reading};
use meanest_read::{self as read, Condition, Encoding, Relabel, Separator};

/// How files are read. Each flag applies to every file of the command.
#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub struct ReadingArgs {
    /// Read only the rows with COLUMN=VALUE, or leave out those with COLUMN!=VALUE. Numbers also take <, <=, > and >=,
    /// in quotes, as in 'premium>0'; may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    pub conditions: Vec<Condition>,
    /// Use the label NEW in place of OLD, which merges the two if both exist; may be repeated
    #[arg(long, value_name = "OLD=NEW", allow_hyphen_values = true)]
    pub relabel: Vec<Relabel>,
    /// What to do with a --unit that is in more than one arm or group
    #[arg(long, value_enum, default_value_t)]
    pub mixed_units: MixedUnits,
    /// What a blank or NA value means
    #[arg(long, value_enum, default_value_t)]
    pub missing: Missing,
    /// The column that says how often each value occurs, in whichever files have it
    #[arg(long, value_name = "NAME")]
    pub count_column: Option<String>,
    /// The decimal mark, where the values do not show it
    #[arg(long, value_enum)]
    pub decimal: Option<Decimal>,
    /// What to do with a row that looks like a total
    #[arg(long, value_enum, default_value_t)]
    pub totals: Totals,
    /// The field separator: one character, tab, space, spaces (two or more) or none [default: detected]
    #[arg(long, value_parser = Separator::from_text)]
    pub separator: Option<Separator>,
    /// The line that holds the column names, or 0 if none does [default: detected]
    #[arg(long, value_name = "LINE")]
    pub header_line: Option<u64>,
    /// The text encoding, such as shift_jis [default: UTF-8, UTF-16 or Windows-1252, detected]
    #[arg(long, value_parser = Encoding::from_text)]
    pub encoding: Option<Encoding>,
    /// The worksheet to read, if a workbook has several with numbers. Repeat it to name the arms of `compare`
    #[arg(long, value_name = "NAME")]
    pub sheet: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Missing {
    /// Stop, and say how many there are
    #[default]
    Stop,
    /// Count it as zero
    Zero,
    /// Leave the row out
    Drop,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Decimal {
    /// 1,234.5
    #[value(alias = ".", alias = "dot")]
    Point,
    /// 1.234,5
    #[value(alias = ",")]
    Comma,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Totals {
    /// Stop, and name the row
    #[default]
    Stop,
    /// Leave it out
    Drop,
    /// Read it as data
    Keep,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum MixedUnits {
    /// Stop, and say how many there are
    #[default]
    Stop,
    /// Leave out all its rows
    Drop,
}

impl From<ReadingArgs> for Reading {
    fn from(args: ReadingArgs) -> Self {
        let mut reading = Self::default();
        reading.missing = match args.missing {
            Missing::Stop => read::Missing::Stop,
            Missing::Zero => read::Missing::Zero,
            Missing::Drop => read::Missing::Drop,
        };
        reading.decimal = args.decimal.map(|decimal| match decimal {
            Decimal::Point => read::Decimal::Point,
            Decimal::Comma => read::Decimal::Comma,
        });
        reading.totals = match args.totals {
            Totals::Stop => read::Totals::Stop,
            Totals::Drop => read::Totals::Drop,
            Totals::Keep => read::Totals::Keep,
        };
        reading.mixed_units = match args.mixed_units {
            MixedUnits::Stop => read::MixedUnits::Stop,
            MixedUnits::Drop => read::MixedUnits::Drop,
        };
        (reading.conditions, reading.relabel) = (args.conditions, args.relabel);
        (reading.count_column, reading.sheet) = (args.count_column, args.sheet);
        (reading.separator, reading.header_line) = (args.separator, args.header_line);
        reading.encoding = args.encoding;
        reading
    }
}
