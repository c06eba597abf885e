use meanest_read::{Request, Source, Totals};
use rust_xlsxwriter::{Formula, Workbook, Worksheet, XlsxError};

use crate::support::*;

fn workbook(
    fill: impl FnOnce(&mut Worksheet) -> Result<&mut Worksheet, XlsxError>,
) -> Source<'static> {
    let mut workbook = Workbook::new();
    fill(workbook.add_worksheet()).unwrap();
    file(workbook.save_to_buffer().unwrap())
}

/// This writer, like XlsxWriter, stores 0 for a formula unless it is given the result.
fn ending_in(formula: Formula) -> Source<'static> {
    workbook(|sheet| {
        let sheet = sheet.write_row(0, 0, ["id", "v"])?.write_column(1, 0, [1, 2, 3])?;
        sheet.write(1, 1, 0)?.write(2, 1, 7)?.write(3, 1, formula)
    })
}

#[test]
fn the_zero_that_stands_in_for_a_formulas_value_is_not_data() {
    let formula = || Formula::new("5000*1.19");
    Reading::new()
        .fails(ending_in(formula()), &["row 4, column \"v\"", "no stored value", "No other"]);
    Reading::of("id").gives(ending_in(formula()), &[("all", 3, 6.0)]);
    Reading::new().gives(ending_in(formula().set_result("5950")), &[("all", 3, 5957.0)]);
}

#[test]
fn a_column_of_formulas_is_not_passed_over_for_another() {
    let source = workbook(|sheet| {
        let sheet = sheet.write_row(0, 0, ["id", "v"])?.write_column(1, 0, [1, 2])?;
        sheet.write_array_formula(1, 1, 2, 1, "A2:A3*2")
    });
    let guessing = Reading { request: Request::default(), ..Reading::new() };
    guessing.fails(source, &["several columns hold numbers"]);
}

#[test]
fn an_empty_column_within_a_table_has_a_position() {
    let source = workbook(|sheet| {
        sheet.write_column(0, 0, [1, 2])?.write_column(0, 2, [10, 20])?.write_column(0, 3, [5, 6])
    });
    Reading::of("3").gives(source, &[("all", 2, 30.0)]);
}

#[test]
fn an_unused_column_still_tells_totals_and_missing_values() {
    let source = || {
        workbook(|sheet| {
            sheet.write_row(0, 0, ["id", "region", "v"])?;
            for row in 1..=300 {
                sheet.write(row, 0, row)?.write(row, 1, "North")?.write(row, 2, 1)?;
            }
            // Only its name and the row above show that the second is a total.
            for (row, region) in [(301, "South"), (302, "South Total")] {
                sheet.write(row, 0, row)?.write(row, 1, region)?.write(row, 2, 5)?;
            }
            sheet.write(303, 0, 303)
        })
    };
    let mut reading = Reading::new();
    reading.fails(source(), &["row 303, column \"region\"", "totals row"]);
    reading.options.totals = Totals::Drop;
    reading.fails(source(), &["1 value is missing", "row 304"]);
}
