//! Which Windows this is, or whether it is Wine.

use std::fmt;

/// The system that polc.exe runs on. It displays with its version.
#[derive(Clone, Debug)]
pub struct System {
    version: String,
    is_wine: bool,
}

impl System {
    /// Whether it only imitates Windows.
    pub fn is_wine(&self) -> bool {
        self.is_wine
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", if self.is_wine { "Wine" } else { "Windows" }, self.version)
    }
}

/// `None` unless this is polc.exe.
#[cfg(not(windows))]
pub fn system() -> Option<System> {
    None
}

/// `None` unless this is polc.exe.
#[cfg(windows)]
pub fn system() -> Option<System> {
    use std::ffi::{CStr, c_char, c_void};

    // SAFETY: these are the declarations of libloaderapi.h. Only Wine's ntdll has `wine_get_version`.
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleA(name: *const c_char) -> *mut c_void;
        fn GetProcAddress(
            module: *mut c_void,
            name: *const c_char,
        ) -> Option<unsafe extern "C" fn() -> *const c_char>;
    }
    // SAFETY: this is ntdll's declaration. Unlike GetVersionEx, it tells the truth without a manifest.
    #[link(name = "ntdll")]
    unsafe extern "system" {
        fn RtlGetNtVersionNumbers(major: *mut u32, minor: *mut u32, build: *mut u32);
    }

    // SAFETY: both names end in NUL, and ntdll is loaded for the life of every process.
    let wine = unsafe {
        GetProcAddress(GetModuleHandleA(c"ntdll.dll".as_ptr()), c"wine_get_version".as_ptr())
    };
    if let Some(version) = wine {
        // SAFETY: it takes nothing, and returns a static string that ends in NUL.
        let version = unsafe { CStr::from_ptr(version()) }.to_string_lossy().into();
        return Some(System { version, is_wine: true });
    }
    let (mut major, mut minor, mut build) = (0, 0, 0);
    // SAFETY: it writes one number through each pointer.
    unsafe { RtlGetNtVersionNumbers(&mut major, &mut minor, &mut build) };
    Some(System { version: format!("{major}.{minor}.{}", build & 0xffff), is_wine: false })
}
