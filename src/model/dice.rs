//! A protocol's source of chance, which can be rolled or gone through face by face.

use rand::{RngExt, SeedableRng};

use crate::error::{Error, Result};
use crate::random::{Rng, below};

/// Probabilities this close to a total of 1 leave no remainder: 0.7 + 0.2 + 0.1 misses it in `f64`.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The only source of chance that a [`Protocol`](super::Protocol) may use.
///
/// A simulation rolls the dice. The exhaustive checker and the bulk engines call the same
/// transition once for every way that they can fall.
///
/// ```
/// fn flip_or_reroll(value: u128, dice: &mut headcount::Dice) -> u128 {
///     match dice.choose(&[0.5, 0.25]) {
///         Some(0) => value ^ 1,
///         Some(_) => 1 + dice.below(6),
///         None => value,
///     }
/// }
/// ```
#[derive(Debug)]
pub struct Dice {
    pub(crate) rng: Rng,
    script: Option<Script>,
    rolls: u64,
    fault: Option<Error>,
}

/// The faces that the dice show in one call, turned like an odometer between calls.
#[derive(Debug)]
struct Script {
    /// The face and the number of sides of each die.
    faces: Vec<(u128, u128)>,
    next_die: usize,
    probability: f64,
}

impl Dice {
    /// A uniform number from 0 to `sides` - 1. A die without sides fails the run.
    #[inline]
    pub fn below(&mut self, sides: u128) -> u128 {
        if sides <= 1 {
            if sides == 0 {
                self.fail::<()>("a die needs at least one side");
            }
            return 0;
        }
        self.rolls += 1;
        match &mut self.script {
            None => below(&mut self.rng, sides),
            Some(script) => {
                script.probability /= sides as f64;
                script.show(sides)
            }
        }
    }

    /// Index `i` with probability `probabilities[i]`, and `None` with the remainder.
    ///
    /// Rolls resolve probabilities to 2^-53. A negative one, or a total above 1, fails the run.
    pub fn choose(&mut self, probabilities: &[f64]) -> Option<usize> {
        let total: f64 = probabilities.iter().sum();
        if !(probabilities.iter().all(|&p| p >= 0.0) && total <= 1.0 + ROUNDING) {
            return self.fail(format!(
                "probabilities must be at least 0 and add up to at most 1, unlike {probabilities:?}"
            ));
        }
        let remainder = (total < 1.0 - ROUNDING).then_some((None, 1.0 - total));
        let listed = probabilities.iter().enumerate().filter(|(_, p)| **p > 0.0);
        let mut faces = listed.map(|(i, &p)| (Some(i), p)).chain(remainder);
        let sides = faces.clone().count();
        if sides == 1 {
            return faces.next()?.0;
        }
        self.rolls += 1;
        if let Some(script) = &mut self.script {
            let (choice, probability) = faces.nth(script.show(sides as u128) as usize)?;
            script.probability *= probability;
            return choice;
        }
        let mut point: f64 = self.rng.random();
        let mut last = None;
        for (choice, probability) in faces {
            last = choice;
            point -= probability;
            if point < 0.0 {
                break;
            }
        }
        last
    }

    /// Ends the run with an error, for a rule that cannot go on, and returns `None`.
    ///
    /// The error is raised only if the pair really meets, not when an engine looks ahead.
    #[cold]
    pub fn fail<T>(&mut self, message: impl Into<String>) -> Option<T> {
        self.fault.get_or_insert_with(|| Error::input(message));
        None
    }

    pub(crate) fn seeded(seed: u64) -> Self {
        Self { rng: Rng::seed_from_u64(seed), script: None, rolls: 0, fault: None }
    }

    /// Dice that start on their first faces, for [`outcomes`] and [`can_act`](super::can_act).
    pub(crate) fn scripted() -> Self {
        Self {
            script: Some(Script { faces: Vec::new(), next_die: 0, probability: 1.0 }),
            ..Self::seeded(0)
        }
    }

    /// How many dice have been rolled so far.
    #[inline]
    pub(crate) fn rolls(&self) -> u64 {
        self.rolls
    }

    /// Hands over the error of an earlier [`fail`](Self::fail).
    #[inline]
    pub(crate) fn take_fault(&mut self) -> Result<()> {
        match self.fault {
            None => Ok(()),
            Some(_) => self.fault.take().map_or(Ok(()), Err),
        }
    }

    /// Turns scripted dice to their next faces. After the last ones they are as new.
    pub(super) fn turn(&mut self) -> bool {
        let Some(script) = &mut self.script else {
            return false;
        };
        script.next_die = 0;
        script.probability = 1.0;
        while let Some((face, sides)) = script.faces.pop() {
            if face + 1 < sides {
                script.faces.push((face + 1, sides));
                return true;
            }
        }
        false
    }

    pub(super) fn rewind(&mut self) {
        if let Some(script) = &mut self.script {
            script.faces.clear();
        }
        self.turn();
    }
}

impl Script {
    fn show(&mut self, sides: u128) -> u128 {
        if self.next_die == self.faces.len() {
            self.faces.push((0, sides));
        }
        self.next_die += 1;
        self.faces[self.next_die - 1].0
    }
}

/// Every result of `experiment` with its probability, or `None` if the dice can fall in more than
/// `limit` ways. Equal results are not merged.
pub(crate) fn outcomes<T>(
    limit: usize,
    mut experiment: impl FnMut(&mut Dice) -> T,
) -> Result<Option<Vec<(f64, T)>>> {
    let mut dice = Dice::scripted();
    let mut found = Vec::new();
    loop {
        let result = experiment(&mut dice);
        dice.take_fault()?;
        let script = dice.script.as_ref().expect("the dice are scripted");
        if found.len() == limit || script.faces.iter().any(|&(_, sides)| sides > limit as u128) {
            return Ok(None);
        }
        found.push((script.probability, result));
        if !dice.turn() {
            return Ok(Some(found));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_die_may_depend_on_the_first() {
        let found = outcomes(10, |dice| match dice.choose(&[0.5, 0.0, 0.25]) {
            Some(0) => dice.below(2),
            Some(index) => 10 * index as u128,
            None => 99,
        });
        let expected = vec![(0.25, 0), (0.25, 1), (0.25, 20), (0.25, 99)];
        assert_eq!(found, Ok(Some(expected)));
    }

    #[test]
    fn rounding_leaves_no_remainder() {
        let found = outcomes(10, |dice| dice.choose(&[0.7, 0.2, 0.1]));
        assert_eq!(found.unwrap().unwrap().len(), 3);
    }

    #[test]
    fn too_many_outcomes_are_refused() {
        assert_eq!(outcomes(8, |dice| dice.below(u128::MAX)), Ok(None));
        assert_eq!(outcomes(8, |dice| dice.below(3) + dice.below(3)), Ok(None));
    }

    #[test]
    fn impossible_dice_fail() {
        assert!(outcomes(8, |dice| dice.below(0)).is_err());
        for probabilities in [[0.6, 0.6], [-0.1, 0.5], [f64::NAN, 0.5]] {
            assert!(outcomes(8, |dice| dice.choose(&probabilities)).is_err());
        }
    }
}
