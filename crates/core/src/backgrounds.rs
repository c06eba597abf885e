use meanest_evt::{Background, Sample};

use crate::Error;

/// What each of several groups borrows from: one shared background, the other groups, or nothing.
///
/// ```
/// use meanest::{Backgrounds, Sample};
///
/// let groups = [Sample::new(&[1, 2])?, Sample::new(&[3, 4, 5])?];
/// let others = Backgrounds::others(&groups)?.of(&groups[0])?;
/// assert_eq!(others.map(|background| background.count()), Some(3));
/// # Ok::<(), meanest::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Backgrounds<'a>(Lender<'a>);

#[derive(Clone, Debug, Default)]
enum Lender<'a> {
    #[default]
    Nobody,
    Shared(Background<'a>),
    /// All the groups together, from which each is left out in turn.
    Everyone(Background<'static>),
}

impl<'a> Backgrounds<'a> {
    /// One background for all.
    pub fn shared(background: Background<'a>) -> Self {
        Self(Lender::Shared(background))
    }

    /// For each group, all the others. A lone group has none. The groups are sorted together once, so each one's
    /// background then costs no more than reading that group.
    ///
    /// # Errors
    /// If the groups' counts total more than 2⁵³.
    pub fn others<'s, 'v: 's>(
        groups: impl IntoIterator<Item = &'s Sample<'v>>,
    ) -> Result<Self, Error> {
        let groups: Vec<_> = groups.into_iter().collect();
        if groups.len() < 2 {
            return Ok(Self::default());
        }
        Ok(Self(Lender::Everyone(Background::prepared(Sample::pooled(groups)?))))
    }

    /// The background of one of the groups, if it has one.
    ///
    /// # Errors
    /// If the groups borrow from each other, and `group` is not part of them.
    pub fn of(&self, group: &Sample<'_>) -> Result<Option<Background<'a>>, Error> {
        Ok(match &self.0 {
            Lender::Nobody => None,
            Lender::Shared(background) => Some(background.clone()),
            Lender::Everyone(all) => Some(all.without(group)?),
        })
    }

    /// As [`Backgrounds::of`], for a group that is known to be one of them.
    ///
    /// # Errors
    /// If the others hold no value.
    pub fn of_member(&self, group: &Sample<'_>) -> Result<Option<Background<'a>>, Error> {
        self.everyone()
            .map_or_else(|| self.of(group), |all| Ok(Some(all.without_known_part(group)?)))
    }

    /// Whether there is nothing to borrow from.
    pub fn is_nobody(&self) -> bool {
        matches!(self.0, Lender::Nobody)
    }

    /// All the groups together, if they borrow from each other.
    pub fn everyone(&self) -> Option<&Background<'static>> {
        if let Lender::Everyone(all) = &self.0 { Some(all) } else { None }
    }
}
