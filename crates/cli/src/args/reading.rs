use clap::{Args, ValueEnum};
use meanest_read::{self as read, Condition, Encoding, Options, Relabel, Separator};

/// How files are read. Each flag applies to every file of the command.
#[derive(Args, Clone)]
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
    #[arg(long, value_parser = separator)]
    pub separator: Option<Separator>,
    /// The line that holds the column names, or 0 if none does [default: detected]
    #[arg(long, value_name = "LINE")]
    pub header_line: Option<u64>,
    /// The text encoding, such as shift_jis [default: UTF-8, UTF-16 or Windows-1252, detected]
    #[arg(long, value_parser = encoding)]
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

impl ReadingArgs {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.missing = match self.missing {
            Missing::Stop => read::Missing::Stop,
            Missing::Zero => read::Missing::Zero,
            Missing::Drop => read::Missing::Drop,
        };
        options.decimal = self.decimal.map(|decimal| match decimal {
            Decimal::Point => read::Decimal::Point,
            Decimal::Comma => read::Decimal::Comma,
        });
        options.totals = match self.totals {
            Totals::Stop => read::Totals::Stop,
            Totals::Drop => read::Totals::Drop,
            Totals::Keep => read::Totals::Keep,
        };
        options.mixed_units = match self.mixed_units {
            MixedUnits::Stop => read::MixedUnits::Stop,
            MixedUnits::Drop => read::MixedUnits::Drop,
        };
        options.conditions.clone_from(&self.conditions);
        options.relabels.clone_from(&self.relabel);
        options.count_column.clone_from(&self.count_column);
        options.separator = self.separator;
        options.header_line = self.header_line;
        options.encoding = self.encoding;
        options.sheet = self.sheet.first().cloned();
        options
    }
}

fn separator(text: &str) -> Result<Separator, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(Separator::Byte(b'\t')),
        b"space" | b" " => Ok(Separator::Spaces(1)),
        b"spaces" => Ok(Separator::Spaces(2)),
        b"none" => Ok(Separator::None),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(Separator::Byte(byte)),
        _ => Err("give one character such as ';', or tab, space, spaces or none".into()),
    }
}

fn encoding(text: &str) -> Result<Encoding, String> {
    Encoding::named(text)
        .ok_or("give a name such as utf-8, utf-16le, windows-1250 or shift_jis".into())
}
