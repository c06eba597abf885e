//! Which columns of which files the suite reads.

/// A file of costs and exposures.
pub struct Source {
    pub name: &'static str,
    /// Without `.csv`.
    pub file: &'static str,
    pub cost: &'static str,
    pub exposure: &'static str,
}

/// A file of single policies, and its rating factors.
pub struct Policies {
    pub source: Source,
    pub factor: &'static str,
    /// The columns that make a second factor, of more levels.
    pub finer: &'static [&'static str],
    /// The other factors that a tariff would have.
    pub others: &'static [&'static str],
}

pub const CLASS_YEARS: Source = Source {
    name: "Workers' compensation",
    file: "class_years_workers_comp",
    cost: "loss",
    exposure: "payroll",
};

pub const POLICIES: [Policies; 5] = [
    Policies {
        source: Source {
            name: "Belgian",
            file: "policy_be_mtpl",
            cost: "amount",
            exposure: "expo",
        },
        factor: "province",
        finer: &["bm"],
        others: &["coverage", "fuel", "use", "fleet", "bm"],
    },
    Policies {
        source: Source {
            name: "Australian",
            file: "policy_aus_motor",
            cost: "ClaimAmount",
            exposure: "Exposure",
        },
        factor: "VehBody",
        finer: &["VehBody", "DrivAge"],
        others: &["VehAge", "DrivAge"],
    },
    Policies {
        source: Source {
            name: "Swedish",
            file: "policy_se_motorcycle",
            cost: "ClaimAmount",
            exposure: "Exposure",
        },
        factor: "Area",
        finer: &["OwnerAge"],
        others: &["RiskClass", "BonusClass"],
    },
    Policies {
        source: Source {
            name: "Dutch",
            file: "policy_nl_mtpl",
            cost: "amount",
            exposure: "exposure",
        },
        factor: "zip",
        finer: &["age_policyholder"],
        others: &["bm", "age_policyholder"],
    },
    Policies {
        source: Source {
            name: "French",
            file: "policy_fr_pg15_nested",
            cost: "cost",
            exposure: "exposure",
        },
        factor: "region",
        finer: &["subregion"],
        others: &["occupation", "car_type", "car_size"],
    },
];
