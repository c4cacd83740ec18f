//! The error that the crate returns for bad input.

use super::TourError;

/// Why an input was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range, has the wrong length, or contradicts another.
    #[error("invalid {what}: {why}")]
    Invalid {
        /// The argument at fault, such as `"capacity"`.
        what: &'static str,
        /// What is wrong with it.
        why: String,
    },
    /// A tour does not visit each customer once.
    #[error(transparent)]
    Tour(#[from] TourError),
}

impl Error {
    /// An [`Error::Invalid`] about the argument `what`.
    pub fn invalid(what: &'static str, why: impl Into<String>) -> Self {
        let why = why.into();
        Self::Invalid { what, why }
    }

    /// Names the node at fault in the message.
    pub fn at_node(self, node: usize) -> Self {
        match self {
            Self::Invalid { what, why } => Self::invalid(what, format!("{why} (node {node})")),
            other => other,
        }
    }
}
