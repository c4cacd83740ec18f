//! The searches' random numbers, which are the same on every machine.

use rand::RngExt;

/// The generator that all searches use.
pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// A uniform integer in `0..limit`.
pub fn below(rng: &mut Random, limit: usize) -> usize {
    rng.random_range(0..limit as u32) as usize
}

/// An exponential draw with mean 1.
pub fn exponential(rng: &mut Random) -> f64 {
    -libm::log(1.0 - rng.random::<f64>())
}

/// Draws one of `choices` with a probability proportional to its weight.
#[inline]
pub fn pick<T: Copy>(rng: &mut Random, choices: &[(T, usize)]) -> T {
    let mut draw = below(rng, choices.iter().map(|choice| choice.1).sum());
    for &(choice, odds) in choices {
        match draw.checked_sub(odds) {
            Some(rest) => draw = rest,
            None => return choice,
        }
    }
    unreachable!("the draw is under the total")
}
