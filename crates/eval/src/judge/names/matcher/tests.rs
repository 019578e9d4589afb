use super::*;
use crate::RFC5280;
use crate::testing::{constraints, name};

fn accepts(permitted: &[&str], excluded: &[&str], text: &str) -> bool {
    Matcher::new(&constraints(permitted, excluded), true, RFC5280.model())
        .judge(&name(text))
        .is_accepted()
}

/// Tries `base` as a permitted entry and as an exclusion. The names are separated by spaces.
#[track_caller]
fn covers(form: &str, base: &str, inside: &str, outside: &str) {
    let base = format!("{form}:{base}");
    for (names, is_inside) in [(inside, true), (outside, false)] {
        for text in names.split(' ').map(|it| format!("{form}:{it}")) {
            assert_eq!(accepts(&[&base], &[], &text), is_inside, "{text}, permitted {base}");
            assert_eq!(accepts(&[], &[&base], &text), !is_inside, "{text}, excluded {base}");
        }
    }
}

// RFC 5280 4.2.1.10 gives the rule for each form.

#[test]
fn a_dns_entry_covers_its_host_and_added_labels() {
    covers("dns", "x.com", "x.com X.COM a.x.com a.b.x.com *.x.com", "ax.com com x.com.au x.co");
}

#[test]
fn an_email_entry_is_a_mailbox_a_host_or_a_domain() {
    covers("email", "u@x.com", "u@x.com u@X.COM", "v@x.com uu@x.com u@a.x.com");
    covers("email", "x.com", "u@x.com v@X.com", "u@a.x.com u@ax.com");
    covers("email", ".x.com", "u@a.x.com u@a.b.x.com", "u@x.com u@ax.com");
    // 7.5: the local part keeps its case.
    assert!(!accepts(&["email:u@x.com"], &[], "email:U@x.com"));
}

#[test]
fn a_uri_entry_applies_to_the_host() {
    covers("uri", "x.com", "http://x.com ftp://u@X.com:21/a", "http://a.x.com http://y.com/x.com");
    covers("uri", ".x.com", "http://a.x.com http://a.b.x.com/", "http://x.com http://ax.com");
    for hostless in ["uri:urn:a:b", "uri:http://192.0.2.1/"] {
        assert!(!accepts(&[], &["uri:x.com"], hostless), "{hostless}");
    }
}

#[test]
fn an_ip_entry_covers_its_range_in_its_family() {
    covers("ip", "192.0.2.0/25", "192.0.2.0 192.0.2.127", "192.0.2.128 192.0.1.255 c000:200::");
    covers("ip", "2001:db8::/32", "2001:db8:: 2001:db8:ffff::1", "2001:db9:: 32.1.13.184");
}

#[test]
fn a_directory_entry_covers_the_names_below_it() {
    covers("dn", "O=A", "O=A O=a", "O=AB OU=A");
    // Only one of the two has O=A at the top.
    let below = ["dn:O=A,CN=u", "dn:CN=u,O=A"].map(|text| accepts(&["dn:O=A"], &[], text));
    assert_ne!(below[0], below[1]);
}

#[test]
fn an_exclusion_wins_and_other_forms_are_free() {
    let accepts = |text| accepts(&["dns:x.com"], &["dns:a.x.com"], text);
    assert!(["b.x.com", "email:u@y.com", "ip:192.0.2.1"].into_iter().all(accepts));
    assert!(!["a.x.com", "b.a.x.com", "y.com"].into_iter().any(accepts));
}
