//! Random choices that depend on the seed alone, whatever the version of any crate.

/// SplitMix64.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// One of `usual` with this chance in percent, else one of `others`.
    pub fn mostly<T: Copy>(&mut self, chance: usize, usual: &[T], others: &[T]) -> T {
        let choices = if self.percent(chance) { usual } else { others };
        self.pick(choices)
    }

    /// From one to `most` different values.
    pub fn some<T: PartialEq>(&mut self, most: usize, draw: impl Fn(&mut Self) -> T) -> Vec<T> {
        let mut values = Vec::new();
        for _ in 0..=self.below(most) {
            let value = draw(self);
            if !values.contains(&value) {
                values.push(value);
            }
        }
        values
    }
}
