//! Files that have sections but are not CA policies.

/// What the file is, if it is recognisably something else, such as "a driver INF".
pub fn other_kind_of_file(text: &str) -> Option<&'static str> {
    // Each marker is a section header, or a key that only this kind of file has.
    const KINDS: [(&[&str], &str); 4] = [
        (
            &["[manufacturer]", "[defaultinstall]", "[sourcedisksfiles]", "classguid", "driverver"],
            "a driver INF",
        ),
        (&["[system access]", "[privilege rights]"], "a Windows security template"),
        (&["[autorun]"], "an AutoRun file"),
        (
            &["[req]", "[ req ]", "[ ca ]", "distinguished_name", "default_md"],
            "an OpenSSL configuration",
        ),
    ];
    text.split(['\r', '\n']).find_map(|line| {
        let start = line.split(['=', ';']).next()?.trim();
        let is_marker = |marker: &&str| marker.eq_ignore_ascii_case(start);
        KINDS.iter().find(|(markers, _)| markers.iter().any(is_marker)).map(|(_, kind)| *kind)
    })
}
