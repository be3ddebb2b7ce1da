//! Each thread's last message.

use std::cell::RefCell;
use std::ffi::c_char;

/// Room for all the library's warnings at once. Only a quoted option can be longer, and is cut.
const CAPACITY: usize = 2048;

thread_local! {
    /// An array has no destructor, so it still serves in `atexit` handlers and C++ destructors.
    static MESSAGE: RefCell<[u8; CAPACITY]> = const { RefCell::new([0; CAPACITY]) };
}

pub(crate) fn set(text: &str) {
    let length = text.floor_char_boundary(CAPACITY - 1);
    MESSAGE.with_borrow_mut(|message| {
        message[..length].copy_from_slice(&text.as_bytes()[..length]);
        message[length] = 0;
    });
}

/// Why this thread's last call failed or warned, in UTF-8. It is "" after ROWFIELD_OK, and never NULL.
///
/// The text belongs to the library. It lasts until this thread ends, or next calls a function that
/// returns a status.
#[unsafe(no_mangle)]
pub extern "C" fn rowfield_message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

#[cfg(test)]
pub(crate) fn text() -> String {
    // SAFETY: `set` ends the text with a zero, and nothing changes it before it is copied.
    let message = unsafe { std::ffi::CStr::from_ptr(rowfield_message()) };
    message.to_str().unwrap().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_message_is_cut_between_characters() {
        set(&"×".repeat(CAPACITY));
        assert_eq!(text(), "×".repeat(CAPACITY / 2 - 1));
    }
}
