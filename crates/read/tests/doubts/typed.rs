use parquet::data_type::{FixedLenByteArrayType, Int64Type};

use crate::support::*;

#[test]
fn a_uuid_is_spelled_as_in_text() {
    let bytes = 0xa0eebc99_9c0b_4ef8_bb6d_6bb9bd380a11_u128.to_be_bytes().to_vec();
    let fields = "required fixed_len_byte_array(16) u (UUID); required int64 v;";
    let source = parquet(fields, |index, column| match index {
        0 => {
            column.typed::<FixedLenByteArrayType>().write_batch(&[bytes.clone().into()], None, None)
        }
        _ => column.typed::<Int64Type>().write_batch(&[3], None, None),
    });
    Reading::new().by("u").gives(source, &[("a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", 1, 3.0)]);
}

#[test]
fn a_position_counts_each_outermost_column_once() {
    let fields =
        "required group tags (LIST) { repeated group list { required int64 a; required int64 b; } }
                  required group size { required int64 low; required int64 high; }
                  required int64 x; required int64 y;";
    let stored = || {
        parquet(fields, |index, column| {
            let levels = (index < 2).then_some((&[1][..], &[0][..])).unzip();
            column.typed::<Int64Type>().write_batch(&[index as i64], levels.0, levels.1)
        })
    };
    let lines = || file(r#"{"tags":[{"a":0,"b":1}],"size":{"low":2,"high":3},"x":4,"y":5}"#);
    for source in [&stored as &dyn Fn() -> _, &lines] {
        Reading::of("3").gives(source(), &[("all", 1, 4.0)]);
        Reading::of("2").fails(source(), &["size.low, size.high"]);
        for list in ["1", "tags"] {
            Reading::of(list).fails(source(), &["column \"tags\"", "a list"]);
        }
    }
}

#[test]
fn a_column_that_is_not_used_is_not_decoded() {
    let mut bytes = parquet_bytes("required int64 x; required int64 v;", |_, column| {
        column.typed::<Int64Type>().write_batch(&[1, 2], None, None)
    });
    // The first column's pages follow the four bytes that name the format.
    bytes[5..20].fill(0xff);
    Reading::new().gives(file(bytes.clone()), &[("all", 2, 3.0)]);
    Reading::of("x").fails(file(bytes), &["truncated"]);
}
