//! Why a call could not do its work. A solve that ran but did not converge is no error: see
//! [`StopReason`](crate::types::StopReason).

use std::fmt;

/// The result of a fallible lowsync call.
pub type Result<T> = std::result::Result<T, Error>;

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An invalid argument or option, with its position in the C call.
    Argument(u8),
    /// Host or device memory ran out.
    Memory,
    /// A GPU, its driver or its compiler is missing or failed.
    Device,
    /// The ranks were configured differently, or hypre or MPI is not in the state that lowsync needs.
    Configuration,
    /// hypre reported an error, or lowsync met a fault of its own.
    Internal,
}

/// An error, with a message that names its cause. Collective calls return it on every rank.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// An error of the given kind.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn argument(position: u8, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Argument(position), message)
    }

    /// `bytes` is a float because a hopeless request may overflow any integer.
    pub(crate) fn out_of_memory(bytes: f64) -> Self {
        let message = format!(
            "out of memory: a rank needs {bytes:.0} bytes for this restart length; \
             shorten the restart or use more ranks"
        );
        Self::new(ErrorKind::Memory, message)
    }

    pub(crate) fn from_panic(payload: &(dyn std::any::Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied());
        let message = format!("internal error: {}", text.unwrap_or("a panic"));
        Self::new(ErrorKind::Internal, message)
    }
}

impl ErrorKind {
    /// Two bytes that carry the kind to other ranks.
    pub(crate) fn encode(self) -> [u8; 2] {
        match self {
            Self::Argument(position) => [0, position],
            Self::Memory => [1, 0],
            Self::Device => [2, 0],
            Self::Configuration => [3, 0],
            Self::Internal => [4, 0],
        }
    }

    pub(crate) fn decode(bytes: [u8; 2]) -> Self {
        match bytes {
            [0, position] => Self::Argument(position),
            [1, _] => Self::Memory,
            [2, _] => Self::Device,
            [3, _] => Self::Configuration,
            _ => Self::Internal,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Fails with an argument error at `$position` unless `$condition` holds.
macro_rules! require {
    ($condition:expr, $position:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::types::Error::argument($position, format!($($message)+)));
        }
    };
}
pub(crate) use require;
