//! What users and the library's reading say about who may see a column.

/// What has been said about a column's confidentiality.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum StatedAccess {
    /// Nothing: the library has never had the column.
    #[default]
    New,
    /// The library has it as technical, by nobody's choice.
    WasTechnical,
    /// The library has it as commercial, by nobody's choice.
    WasCommercial,
    /// A user chose commercial, for this import or an earlier one.
    Commercial,
    /// A user chooses technical for this import.
    Technical,
    /// A user chose technical for an earlier import.
    TechnicalBefore,
}

impl StatedAccess {
    pub fn is_commercial(self) -> bool {
        matches!(self, Self::Commercial | Self::WasCommercial)
    }

    pub fn is_technical(self) -> bool {
        matches!(self, Self::Technical | Self::TechnicalBefore)
    }
}
