"""The keywords of each kind. `cargo test -p meanest-python` writes this file."""

# fmt: off
VALUES = ["background_column", "column"]
"""They name the column of values."""
NUMBERS = ["claims", "count_column", "covariate", "deductible", "limit", "offset", "per"]
"""They name another column of numbers."""
LABELS = ["by", "holdout", "segment"]
"""They name a column of labels."""
IDENTIFIERS = ["cluster", "unit"]
"""They name a column of identifiers."""
MANY = ["by", "column", "covariate"]
"""They may name several columns."""
TEXTS = ["control", "group", "relabel", "sheet", "where"]
"""Their values are labels, whatever their types."""
SWITCHES = ["balance"]
"""They are on or off."""
