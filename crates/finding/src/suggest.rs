/// The candidate that `word` is most likely a misspelling of, ignoring case.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    // rustc's threshold: one edit for every three characters.
    let allowed = (word.len() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| word.len() <= 255 && candidate.len().abs_diff(word.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::closest;

    #[test]
    fn swapped_letters_are_near_and_other_words_are_not() {
        assert_eq!(closest("dsn", ["UPN", "DNS"]), Some("DNS"));
        assert_eq!(closest("Host", ["UPN", "DNS"]), None);
    }
}
