//! A new file inherits the permissions of its folder, and not those of the file that it replaces.

use std::io;
use std::path::Path;
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::{ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED};
use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION, GetFileSecurityW, SetFileSecurityW};

use crate::{succeeded, wide};

/// In the canonical form, a path may be longer than 260 characters.
fn wide_path(path: &Path) -> Vec<u16> {
    wide(path.canonicalize().as_deref().unwrap_or(path).as_os_str())
}

/// A security descriptor, in words so that it is aligned.
fn descriptor(path: &[u16]) -> io::Result<Vec<u32>> {
    let (wanted, mut size) = (DACL_SECURITY_INFORMATION, 0);
    // SAFETY: `path` ends in NUL, and a null buffer asks only for the size.
    unsafe { GetFileSecurityW(path.as_ptr(), wanted, null_mut(), 0, &mut size) };
    let mut words = vec![0_u32; size.div_ceil(4) as usize];
    // SAFETY: `path` ends in NUL, and `words` has at least `size` bytes.
    succeeded(unsafe {
        GetFileSecurityW(path.as_ptr(), wanted, words.as_mut_ptr().cast(), size, &mut size)
    })?;
    Ok(words)
}

/// As on a FAT volume.
fn has_no_lists(error: &io::Error) -> bool {
    matches!(
        error.raw_os_error().map(i32::cast_unsigned),
        Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED)
    )
}

/// Gives the file `to` the access control list of the file `from`.
pub fn copy_access_list(from: &Path, to: &Path) -> io::Result<()> {
    let to = wide_path(to);
    let mut wanted = match descriptor(&wide_path(from)) {
        Err(error) if has_no_lists(&error) => return Ok(()),
        other => other?,
    };
    // A share may let the user change files, but not their permissions.
    if descriptor(&to)? == wanted {
        return Ok(());
    }
    // SAFETY: `to` ends in NUL, and `wanted` is a whole descriptor that Windows wrote.
    succeeded(unsafe {
        SetFileSecurityW(to.as_ptr(), DACL_SECURITY_INFORMATION, wanted.as_mut_ptr().cast())
    })
}
