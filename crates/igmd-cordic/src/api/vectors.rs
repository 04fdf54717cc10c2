//! Test vectors for a hardware description, as `docs/cordic.md` lays them out.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::iter::repeat_n;

use igmd_core::Complex;

use crate::pipeline::Event;
use crate::pipeline::recipe::{Rule, Schedule, Start};
use crate::{Batch, Cordic};

/// It rises whenever a bit of any file changes its value or its meaning.
const VERSION: u32 = 1;

/// One file for `$readmemh`: a number on each line, in two's complement.
pub(super) struct Hex {
    name: &'static str,
    bits: u32,
    unit: &'static str,
    count: usize,
    text: String,
}

impl Hex {
    pub fn new(name: &'static str, bits: u32, unit: &'static str) -> Self {
        Self { name, bits, unit, count: 0, text: String::new() }
    }

    pub fn push(&mut self, values: impl IntoIterator<Item = i64>) {
        for value in values {
            let value = value & ((1 << self.bits) - 1);
            let digits = (0..self.bits.div_ceil(4)).rev().map(|place| value >> (4 * place) & 15);
            self.text.extend(digits.map(|digit| char::from(b"0123456789abcdef"[digit as usize])));
            self.text.push('\n');
            self.count += 1;
        }
    }

    pub fn push_words(&mut self, words: impl IntoIterator<Item = Complex<i32>>) {
        self.push(words.into_iter().flat_map(|z| [z.re.into(), z.im.into()]));
    }

    pub fn into_file(self) -> (&'static str, String) {
        (self.name, self.text)
    }
}

struct Files {
    h: Hex,
    matrices: Hex,
    start: [Hex; 3],
    stages: Hex,
    angles: Hex,
    stage_r: Hex,
    factors: [Hex; 3],
}

impl Files {
    fn new(cordic: Cordic) -> Self {
        let words = |name| Hex::new(name, cordic.word, "word");
        Self {
            h: words("h.hex"),
            matrices: Hex::new("matrices.hex", 32, "integer"),
            start: ["start_q.hex", "start_r.hex", "start_s.hex"].map(words),
            stages: Hex::new("stages.hex", 32, "integer"),
            angles: Hex::new("angles.hex", cordic.angle_bits(), "angle"),
            stage_r: words("stage_r.hex"),
            factors: ["q.hex", "r.hex", "s.hex"].map(words),
        }
    }

    fn into_list(self) -> Vec<Hex> {
        let mut list = vec![self.h, self.matrices];
        list.extend(self.start);
        list.extend([self.stages, self.angles, self.stage_r]);
        list.extend(self.factors);
        list
    }
}

impl Batch {
    /// Decomposes the loaded matrices, and returns the name and text of each file of their test
    /// vectors: the inputs, the starts, the angles and R after each stage and the final factors,
    /// all in hex for `$readmemh`, and last `manifest.json`, with their formats and scales.
    ///
    /// ```
    /// use igmd_cordic::{Batch, Complex, Cordic, Exact};
    ///
    /// let mut batch = Batch::new(Cordic::new(12)?, 1, 1, Exact::direct())?;
    /// batch.load(&[Complex::new(-3.0, 0.0)])?;
    /// assert_eq!(batch.vectors()[0], ("h.hex", "a00\n000\n".into()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn vectors(&mut self) -> Vec<(&'static str, String)> {
        let files = self.files(true);
        let (stages, files) = (files.stages.count / 2, files.into_list());
        let manifest = ("manifest.json", self.manifest(&files, stages));
        files.into_iter().map(Hex::into_file).chain([manifest]).collect()
    }

    /// Those of the [`vectors`](Self::vectors) that a core's testbench needs.
    pub(super) fn inputs_and_results(&mut self) -> [(&'static str, String); 5] {
        let Files { h, matrices, factors: [q, r, s], .. } = self.files(false);
        [h, matrices, q, r, s].map(Hex::into_file)
    }

    /// The starts and the stages are left out unless they are to be `traced`.
    fn files(&mut self, traced: bool) -> Files {
        let mut files = Files::new(self.cordic);
        let entries = self.records.len() * self.shape.0 * self.shape.1;
        files.h.push_words(self.input[..entries].iter().copied());
        (0..self.records.len()).for_each(|index| self.record(index, traced, &mut files));
        files
    }

    fn record(&mut self, index: usize, traced: bool, files: &mut Files) {
        let (cordic, mut stages, mut mean) = (self.cordic, 0, 0);
        self.run_group(index..index + 1, &mut |event, urv| match event {
            Event::Mean(found) => mean = found.word(cordic, 0).into(),
            Event::Sweeps(0) if traced => {
                (0..3).for_each(|factor| {
                    files.start[factor].push_words(urv.words(factor, cordic, 0))
                });
            }
            Event::Sweeps(_) => {}
            Event::Stage { .. } if !traced => stages += 1,
            Event::Stage { turns, overflows } => {
                stages += 1;
                files.stages.push([turns.k as i64, overflows as i64]);
                files.angles.push([turns.phase, turns.left, turns.right].map(|x| x.lanes[0]));
                files.stage_r.push_words(urv.words(1, cordic, 0));
            }
        });
        let (overflows, exponent) = (self.tally(index).overflows as i64, self.exponent(index));
        let Ok(gmd) = self.uncut(index) else {
            for (factor, (rows, cols)) in self.pipeline.shapes().into_iter().enumerate() {
                files.start[factor].push(repeat_n(0, 2 * rows * cols));
                files.factors[factor].push(repeat_n(0, 2 * rows * cols));
            }
            return files.matrices.push([1, exponent, 0, 0, overflows, 0]);
        };
        for (file, factor) in files.factors.iter_mut().zip([gmd.q, gmd.r, gmd.s]) {
            file.push_words(factor.as_slice().iter().copied());
        }
        let constant = match &self.pipeline.recipe.schedule {
            Schedule::Iterate { rule: Rule::Relaxed(weights), .. } => weights[gmd.rank],
            _ => mean,
        };
        files.matrices.push([0, exponent, gmd.rank as i64, stages, overflows, constant]);
    }

    pub(super) fn exponent(&self, index: usize) -> i64 {
        self.records[index].scaling.map_or(0, |scaling| scaling.exponent.into())
    }

    fn manifest(&self, files: &[Hex], stages: usize) -> String {
        let (cordic, recipe, (rows, cols)) = (self.cordic, &self.pipeline.recipe, self.shape);
        let start = match recipe.start {
            Start::Qr => "qr",
            Start::Svd => "svd",
            Start::InterleavedSvd => "interleaved-svd",
        };
        let rule = recipe.schedule.name();
        let files = files.iter().map(|Hex { name, bits, unit, count, .. }| {
            format!(r#"    "{name}": {{"bits": {bits}, "unit": "{unit}", "lines": {count}}}"#)
        });
        let exponents = (0..self.records.len()).map(|index| format!("{}", self.exponent(index)));
        let errors = (0..self.records.len())
            .filter_map(|index| Some(format!(r#""{index}": "{}""#, self.uncut(index).err()?)));
        format!(
            r#"{{
  "format": "igmd-cordic-vectors",
  "version": {VERSION},
  "backend": "{cordic}",
  "word_length": {word},
  "fraction_length": {fraction},
  "angle_bits": {angle_bits},
  "guard_bits": {guard},
  "steps": {steps},
  "rounding": "{rounding}",
  "overflow": "{overflow}",
  "start": "{start}",
  "rule": "{rule}",
  "rows": {rows},
  "cols": {cols},
  "streams": {streams},
  "matrices": {count},
  "stages": {stages},
  "units": {{"word": "2^-{fraction}", "angle": "2^-{angle_bits} turn", "integer": "1"}},
  "exponents": [{exponents}],
  "errors": {{{errors}}},
  "files": {{
{files}
  }}
}}
"#,
            word = cordic.word,
            fraction = cordic.fraction_length(),
            angle_bits = cordic.angle_bits(),
            guard = cordic.guard,
            steps = cordic.steps,
            rounding = cordic.rounding.name(),
            overflow = cordic.overflow.name(),
            streams = recipe.streams,
            count = self.records.len(),
            exponents = exponents.collect::<Vec<_>>().join(", "),
            errors = errors.collect::<Vec<_>>().join(", "),
            files = files.collect::<Vec<_>>().join(",\n"),
        )
    }
}
