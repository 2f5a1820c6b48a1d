//! Status codes, their messages, and the guard that keeps panics from reaching C.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use library::Error;
use library::net::Rejection;

/// How a call went. Later releases may add values.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BdlrpcStatus {
    /// It worked. Single words may still have failed.
    Ok = 0,
    /// A pointer is null or misaligned, or two buffers overlap.
    BadPointer = 1,
    /// A buffer's length does not suit the call.
    BadLength = 2,
    /// A parameter, a code or a symbol is not valid.
    BadInput = 3,
    /// A file could not be read.
    Io = 4,
    /// The packet is damaged, or of an unknown version. The handle is as it was.
    BadPacket = 5,
    /// The packet belongs to another code or stream. The handle is as it was.
    ForeignPacket = 6,
    /// A fault in this library. Free the handle that the call took.
    Internal = 7,
}

pub struct Failure(pub BdlrpcStatus, pub String);

pub type Result<T = ()> = std::result::Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Length { .. }
            | Error::PartialWord { .. }
            | Error::PartialBundle { .. }
            | Error::Rows { .. } => BdlrpcStatus::BadLength,
            _ => BdlrpcStatus::BadInput,
        };
        Self(status, error.to_string())
    }
}

impl From<Rejection> for Failure {
    fn from(rejection: Rejection) -> Self {
        let status = match rejection {
            Rejection::OtherCode | Rejection::OtherStream => BdlrpcStatus::ForeignPacket,
            _ => BdlrpcStatus::BadPacket,
        };
        Self(status, rejection.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The cause of the last call on this thread that did not return `BDLRPC_STATUS_OK`.
///
/// The text stays valid until the next such call.
#[unsafe(no_mangle)]
pub extern "C" fn bdlrpc_last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of an exported function.
pub fn guard(body: impl FnOnce() -> Result) -> BdlrpcStatus {
    let internal = |_| Err(Failure(BdlrpcStatus::Internal, "an internal fault in bdlrpc".into()));
    let Err(Failure(status, message)) =
        catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(internal)
    else {
        return BdlrpcStatus::Ok;
    };
    // A thread that is ending has nowhere to keep the message.
    let _ = LAST_ERROR.try_with(|last| {
        last.replace(CString::new(message.replace('\0', " ")).unwrap_or_default())
    });
    status
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("on purpose")), BdlrpcStatus::Internal);
        assert!(LAST_ERROR.with_borrow(|message| message.to_string_lossy().contains("internal")));
    }
}
