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
