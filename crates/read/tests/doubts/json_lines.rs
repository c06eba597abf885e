use meanest_read::{Condition, Missing, Source};

use crate::support::*;

#[test]
fn a_list_or_an_object_is_never_a_value_a_label_or_a_unit() {
    for (nested, name) in [(r#"{"$numberDecimal":"5000.5"}"#, "an object"), ("[5]", "a list")] {
        let lines = || file(format!("{{\"v\":1,\"x\":3}}\n{{\"v\":2,\"x\":{nested}}}\n"));
        let mut covariate = Reading::new();
        covariate.request.covariate = Some("x".into());
        for mut reading in
            [Reading::of("x"), Reading::new().by("x"), Reading::new().unit("x"), covariate]
        {
            reading.options.missing = Missing::Zero;
            reading.fails(lines(), &["line 2", name]);
        }
        Reading::new().gives(lines(), &[("all", 2, 3.0)]);
    }
}

#[test]
fn a_field_is_missing_only_if_its_object_is() {
    let mut reading = Reading::of("order.total");
    reading.options.missing = Missing::Zero;
    let lines =
        |second: &str| file(format!("{{\"order\":{{\"total\":3}}}}\n{{\"order\":{second}}}\n"));
    for second in ["null", "{}"] {
        reading.gives(lines(second), &[("all", 2, 3.0)]);
    }
    for second in ["5", "[{\"total\":5}]"] {
        reading.fails(lines(second), &["line 2", "in place of the object"]);
    }
}

#[test]
fn half_a_surrogate_pair_is_valid() {
    let lines =
        || file("{\"v\":3,\"g\":\"a\\ud83d\"}\n{\"v\":5,\"g\":\"a\\ud83e\",\"\\ud83d\":1}\n");
    Reading::new().gives(lines(), &[("all", 2, 8.0)]);
    Reading::new().by("g").gives(lines(), &[("a\\ud83d", 1, 3.0), ("a\\ud83e", 1, 5.0)]);
}

#[test]
fn any_key_may_come_late() {
    let lines = || file("{\"v\":1}\n".repeat(100_000) + "{\"v\":5,\"promo\":\"A\"}\n");
    let mut reading = Reading::new();
    reading.options.conditions.push(Condition::not_equal("promo", "A"));
    reading.gives(lines(), &[("all", 100_000, 1e5)]);
    Reading::new().by("promo").gives(lines(), &[("", 100_000, 1e5), ("A", 1, 5.0)]);
    Reading::new().by("prmo").fails(lines(), &["no column \"prmo\""]);
    let mut reading = Reading::new().unit("promo");
    reading.options.missing = Missing::Drop;
    reading.gives(lines(), &[("all", 1, 5.0)]);
}

#[test]
fn a_key_must_be_in_some_part_of_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("0"), "{\"v\":1}\n").unwrap();
    std::fs::write(folder.path().join("1"), "{\"v\":2,\"g\":\"a\"}\n").unwrap();
    let parts = || Source::path(folder.path());
    Reading::new().by("g").gives(parts(), &[("", 1, 1.0), ("a", 1, 2.0)]);
    for mut misspelt in [Reading::new().by("x"), Reading::of("x")] {
        misspelt.options.missing = Missing::Zero;
        misspelt.fails(parts(), &["no column \"x\""]);
    }
}

#[test]
fn a_comment_before_the_objects_is_refused_as_such() {
    for first in ["// exported today", "```jsonl"] {
        Reading::new()
            .fails(file(format!("{first}\n{{\"v\":1}}\n")), &["line 1: it is not one whole JSON"]);
    }
}
