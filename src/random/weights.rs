//! Draws an item by weight in constant time while the weights change.
//!
//! `rand_distr`'s `WeightedTreeIndex` takes a cache miss for every level. This is composition and
//! rejection (Slepoy, Thompson and Plimpton, J. Chem. Phys. 128, 2008), in exact integers.

use super::{Rng, below, uniform::below_u64};

/// Items sorted into bins by the power of two that their weight rounds up to.
#[derive(Default)]
pub(crate) struct Weights {
    bins: Vec<Bin>,
    /// A bit for each bin that has members.
    occupied: u128,
    total: u128,
}

#[derive(Default)]
struct Bin {
    members: Vec<Member>,
    total: u128,
}

#[derive(Clone, Copy)]
struct Member {
    weight: u128,
    item: u32,
}

/// Where an item of positive weight sits. Its owner stores this beside the item's other data,
/// which saves a cache miss.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Seat {
    bin: u8,
    position: u32,
}

/// The owner of the items' seats.
pub(crate) trait Seats {
    fn seat(&mut self, item: usize) -> &mut Option<Seat>;
}

impl Weights {
    #[inline]
    pub fn total(&self) -> u128 {
        self.total
    }

    #[inline(always)]
    pub fn set(&mut self, seats: &mut (impl Seats + ?Sized), item: usize, weight: u128) {
        let bin = (u128::BITS - weight.wrapping_sub(1).leading_zeros()) as u8;
        if let Some(seat) = *seats.seat(item) {
            let old_bin = &mut self.bins[usize::from(seat.bin)];
            let member = &mut old_bin.members[seat.position as usize];
            if seat.bin == bin {
                old_bin.total = old_bin.total - member.weight + weight;
                self.total = self.total - member.weight + weight;
                member.weight = weight;
                return;
            }
            self.vacate(seats, seat);
            *seats.seat(item) = None;
        }
        if weight > 0 {
            *seats.seat(item) = Some(self.occupy(bin, Member { weight, item: item as u32 }));
        }
    }

    #[inline(always)]
    fn vacate(&mut self, seats: &mut (impl Seats + ?Sized), seat: Seat) {
        let bin = &mut self.bins[usize::from(seat.bin)];
        let weight = bin.members.swap_remove(seat.position as usize).weight;
        bin.total -= weight;
        self.total -= weight;
        if let Some(moved) = bin.members.get(seat.position as usize) {
            *seats.seat(moved.item as usize) = Some(seat);
        } else if bin.members.is_empty() {
            self.occupied &= !(1 << seat.bin);
        }
    }

    #[inline(always)]
    fn occupy(&mut self, index: u8, member: Member) -> Seat {
        if self.bins.len() <= index.into() {
            self.bins.resize_with(usize::from(index) + 1, Bin::default);
        }
        let bin = &mut self.bins[usize::from(index)];
        let position = bin.members.len() as u32;
        bin.members.push(member);
        bin.total += member.weight;
        self.total += member.weight;
        self.occupied |= 1 << index;
        Seat { bin: index, position }
    }

    /// An item in proportion to its weight, given a uniform `point` below the total.
    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng, mut point: u128) -> usize {
        let mut unvisited = self.occupied;
        let (index, members) = loop {
            let index = unvisited.trailing_zeros();
            let bin = &self.bins[index as usize];
            if point < bin.total {
                break (index, &bin.members);
            }
            point -= bin.total;
            unvisited &= unvisited - 1;
        };
        if let [only] = members[..] {
            return only.item as usize;
        }
        loop {
            let member = members[below_u64(rng, members.len() as u64) as usize];
            // Every weight in the first two bins is the bin's bound.
            if index < 2 || below(rng, 1 << index) < member.weight {
                return member.item as usize;
            }
        }
    }
}
