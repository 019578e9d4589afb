//! A mesh as a forest: each CA under its issuer on its shortest path.

use std::collections::VecDeque;

use polc::Map;

pub struct Tree {
    pub parents: Vec<Option<usize>>,
    /// Every CA with its depth, each before the CAs below it. The anchors come first.
    pub order: Vec<(usize, usize)>,
}

/// A CA without a valid path hangs under whoever certified it.
fn parents(map: &Map) -> Vec<Option<usize>> {
    let count = map.cas.len();
    let on_path =
        |at: usize| map.cas[at].grants.first().and_then(|it| it.via.iter().rev().nth(1).copied());
    let mut parents: Vec<_> = (0..count).map(on_path).collect();
    let mut is_placed: Vec<_> = map.cas.iter().map(|ca| !ca.grants.is_empty()).collect();
    let (mut certified, mut has_issuer) = (vec![Vec::new(); count], vec![false; count]);
    for (issuer, subject) in &map.links {
        certified[*issuer].push(*subject);
        has_issuer[*subject] = true;
    }
    let mut queue: VecDeque<_> = (0..count).filter(|at| is_placed[*at]).collect();
    let mut tops = (0..count).filter(|at| !has_issuer[*at]).chain(0..count);
    loop {
        while let Some(issuer) = queue.pop_front() {
            for &subject in &certified[issuer] {
                if !std::mem::replace(&mut is_placed[subject], true) {
                    parents[subject] = Some(issuer);
                    queue.push_back(subject);
                }
            }
        }
        let Some(top) = tops.find(|at| !is_placed[*at]) else { return parents };
        is_placed[top] = true;
        queue.push_back(top);
    }
}

impl Tree {
    pub fn of(map: &Map) -> Self {
        let parents = parents(map);
        let mut sorted: Vec<_> = (0..map.cas.len()).collect();
        sorted.sort_by_cached_key(|at| {
            std::cmp::Reverse((map.cas[*at].grants.is_empty(), map.cas[*at].label.to_lowercase()))
        });
        let (mut children, mut pending) = (vec![Vec::new(); parents.len()], Vec::new());
        for at in sorted {
            match parents[at] {
                Some(parent) => children[parent].push(at),
                None => pending.push((at, 0)),
            }
        }
        let mut order = Vec::new();
        while let Some((at, depth)) = pending.pop() {
            order.push((at, depth));
            pending.extend(children[at].iter().map(|child| (*child, depth + 1)));
        }
        Self { parents, order }
    }
}
