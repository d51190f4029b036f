//! Numbers the states that ground rules name: rules whose two states are given in full.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::program::Tag;

#[derive(Default)]
pub(super) struct Grounds(HashTable<Entry>);

struct Entry {
    tag: Tag,
    number: u32,
    fields: Box<[i64]>,
}

impl Grounds {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn find(&self, tag: Tag, fields: &[i64]) -> Option<u32> {
        let is_it = |entry: &Entry| entry.tag == tag && entry.fields.iter().eq(fields);
        self.0.find(hash(tag, fields), is_it).map(|entry| entry.number)
    }

    pub fn add(&mut self, tag: Tag, fields: &[i64]) -> u32 {
        self.find(tag, fields).unwrap_or_else(|| {
            let entry = Entry { tag, number: self.len() as u32, fields: fields.into() };
            self.0
                .insert_unique(hash(tag, fields), entry, |entry| hash(entry.tag, &entry.fields))
                .get()
                .number
        })
    }
}

#[inline]
fn hash(tag: Tag, fields: &[i64]) -> u64 {
    fields
        .iter()
        .fold(FxBuildHasher.hash_one(tag), |hash, field| FxBuildHasher.hash_one((hash, field)))
}
