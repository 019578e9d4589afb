//! Programs on the PATH that are not what `trial` needs.
#![cfg(unix)]

use std::fs::{Permissions, set_permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::{Dir, Run, names};

#[test]
fn each_program_is_found_or_named_for_what_it_is() {
    let dir = Dir::with_policy(&names("DNS = example.com"));
    for (name, script) in [
        ("a/openssl", "echo LibreSSL 2.8.3"),
        ("a/java", "echo 'openjdk version \"17\"'; echo java.base@17"),
        ("a/vfychain", "exit 1"),
        ("b/certutil", "exit 0"),
    ] {
        dir.write(name, format!("#!/bin/sh\n{script}\n"));
        set_permissions(dir.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    let path = std::env::join_paths([dir.path("a"), dir.path("b")]).unwrap();
    for (validator, said) in
        [("openssl", "is LibreSSL"), ("java", "no compiler"), ("nss", "NSS of an unknown version")]
    {
        let mut command = dir.command(&format!("polc trial Policy.inf --for {validator}"));
        Run::of(command.env("PATH", &path), b"").says(said);
    }
}
