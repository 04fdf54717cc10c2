//! Names that say they are the real and the imaginary part of one thing.

use std::collections::{HashMap, VecDeque};

/// The work for a name grows with the square of its length.
const LONGEST_NAME: usize = 256;
const REAL_WORDS: [&str; 2] = ["real", "re"];
const IMAGINARY_WORDS: [&str; 4] = ["imaginary", "imag", "img", "im"];
const LETTERS: [(&str, &str); 2] = [("r", "i"), ("i", "q")];

/// Two places in a list of names.
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    pub(crate) re: usize,
    pub(crate) im: usize,
    /// `H_r` and `H_i` may as well be a reflected and an incident channel.
    pub(crate) by_one_letter: bool,
}

/// The names that differ only as `H_real` and `H_imag` do, in the order of the real parts. No name
/// is in two pairs, and repeated names pair up in turn.
pub(crate) fn pairs(names: &[&str]) -> Vec<Pair> {
    let mut places: HashMap<&str, VecDeque<usize>> = HashMap::new();
    for (place, name) in names.iter().enumerate() {
        places.entry(name).or_default().push_back(place);
    }
    let mut taken = vec![false; names.len()];
    let mut pairs = Vec::new();
    let words = REAL_WORDS.into_iter().flat_map(|re| IMAGINARY_WORDS.map(|im| (re, im)));
    let marks =
        words.chain(LETTERS).flat_map(|(re, im)| spellings(re).into_iter().zip(spellings(im)));
    for (real, imaginary) in marks {
        for (re, name) in names.iter().enumerate().filter(|it| it.1.len() <= LONGEST_NAME) {
            for (at, _) in name.match_indices(&real) {
                let partner = [&name[..at], &imaginary, &name[at + real.len()..]].concat();
                while !taken[re]
                    && let Some(im) = places.get_mut(&*partner).and_then(VecDeque::pop_front)
                {
                    if !taken[im] {
                        (taken[re], taken[im]) = (true, true);
                        pairs.push(Pair { re, im, by_one_letter: real.len() == 1 });
                    }
                }
            }
        }
    }
    pairs.sort_by_key(|pair| pair.re);
    pairs
}

fn spellings(word: &str) -> [String; 3] {
    [word.into(), word[..1].to_uppercase() + &word[1..], word.to_uppercase()]
}
