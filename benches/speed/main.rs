//! Speed as ratios, measured side by side. `cargo bench -- WORD` runs the groups whose names contain WORD.

mod by_hand;
mod engines;
mod labeling;
mod rule_files;
mod sweeps;
mod timing;

fn main() {
    let groups: [(&str, fn()); 10] = [
        ("single-cycle", labeling::single_cycle),
        ("collision", labeling::collision),
        ("range-2n", labeling::range_2n),
        ("k-cycle", labeling::k_cycle),
        ("growth", labeling::growth),
        ("election", labeling::election),
        ("rule-files", rule_files::compare),
        ("engines", engines::compare),
        ("huge", engines::huge),
        ("sweeps", sweeps::compare),
    ];
    let words: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, group) in groups {
        if words.is_empty() || words.iter().any(|word| name.contains(word.as_str())) {
            group();
        }
    }
}
