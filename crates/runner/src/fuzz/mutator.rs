//! Seeded changes to good inputs, of the sorts that break parsers.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use fastrand::Rng;

/// Numbers at the edges of their types, and marks that mean something to one of the formats.
const WORDS: &str = "0|1|2|-1|-0|0.5|1e-320|1e308|1e999|nan|inf|-inf|null|2147483647|4294967296|\
    9007199254740993|18446744073709551615|99999999999999999999|1/0|2^64|>9|1,5|\"|\\|#|,|;|\t|\n|\r| |\
    [|]|{|}|:|=|$|−|é|\u{feff}|\0|";
/// Accepted inputs join the samples, up to this many, so that changes add up.
const MOST_SAMPLES: usize = 200;
/// No input is longer, so that each is quick.
const LONGEST: usize = 20_000;

/// Gives `count` mutants of `samples` to `accepts`, which must not panic; or as many as fit into
/// `MESHWISE_FUZZ_SECONDS`. Some must be accepted and some not, or else the mutants miss the parser.
pub(super) fn fuzz(mut samples: Vec<Vec<u8>>, count: usize, accepts: impl Fn(&[u8]) -> bool) {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let end = setting("MESHWISE_FUZZ_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let mut rng = Rng::with_seed(setting("MESHWISE_FUZZ_SEED").unwrap_or(0));
    for sample in &samples {
        assert!(accepts(sample), "a sample is refused: {}", sample.escape_ascii());
    }
    let (originals, mut tried, mut accepted) = (samples.len(), 0, 0);
    while end.map_or(tried < count, |end| Instant::now() < end) {
        let among = if rng.bool() { originals } else { samples.len() };
        let mut input = samples[rng.usize(..among)].clone();
        for _ in 0..rng.usize(1..=3) {
            mutate(&mut input, &samples[rng.usize(..originals)], &mut rng);
        }
        let outcome = catch_unwind(AssertUnwindSafe(|| accepts(&input)));
        tried += 1;
        if outcome.unwrap_or_else(|_| panic!("mutant {tried} is: {}", input.escape_ascii())) {
            accepted += 1;
            if samples.len() == MOST_SAMPLES {
                samples.swap_remove(rng.usize(originals..MOST_SAMPLES));
            }
            samples.push(input);
        }
    }
    println!("{accepted} of {tried} mutants were accepted");
    assert!(0 < accepted && accepted < tried);
}

fn mutate(input: &mut Vec<u8>, donor: &[u8], rng: &mut Rng) {
    let in_token = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
    let in_line = |byte: u8| byte != b'\n';
    let (at, from) = (rng.usize(..=input.len()), rng.usize(..=donor.len()));
    let word = rng.choice(WORDS.split('|').collect::<Vec<_>>()).unwrap_or_default().as_bytes();
    let line = around(input, at, in_line);
    let (gone, new): (_, Vec<u8>) = match rng.u8(..12) {
        0..=2 => (around(input, at, in_token), word.into()),
        3 | 4 => (around(input, at, in_token), donor[around(donor, from, in_token)].into()),
        5 => (at..at, word.into()),
        6 => (line.start..line.start, [&donor[around(donor, from, in_line)], b"\n"].concat()),
        7 => (line.start..line.end + 1, Vec::new()),
        8 => (at..at + 1, vec![rng.u8(..)]),
        9 => (at..at + 4, [0, 1, i32::MAX, -1][rng.usize(..4)].to_le_bytes().into()),
        10 => (at..at + rng.usize(..8), Vec::new()),
        _ => (at..input.len(), Vec::new()),
    };
    input.splice(gone.start..gone.end.min(input.len()), new);
    input.truncate(LONGEST);
}

/// The stretch of bytes that are `inside`, around the position `at`.
fn around(bytes: &[u8], at: usize, inside: impl Fn(u8) -> bool) -> std::ops::Range<usize> {
    let before = bytes[..at].iter().rev().take_while(|&&byte| inside(byte)).count();
    at - before..at + bytes[at..].iter().take_while(|&&byte| inside(byte)).count()
}
