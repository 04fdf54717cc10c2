//! A synthesizable core for a datapath, a method and a shape.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt;

use igmd_core::{Complex, Error, Method};

use super::quantize::integers;
use super::vectors::Hex;
use crate::pipeline::recipe::{RATIO_POINT, Recipe, Schedule, lacks};
use crate::rtl::{self, Fields};
use crate::{Batch, Cordic, RtlOptions};

/// A hardware core in Verilog, from [`Batch::rtl`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rtl {
    /// The name and text of each file: the core `igmd_core.v`, its testbench `igmd_core_tb.v`, the
    /// page `igmd_core.md` on its ports and scaling, and the testbench's `.hex` files. For a core with
    /// another [name](RtlOptions::name), save each with that in place of `igmd_core`.
    pub files: Vec<(&'static str, String)>,
    /// The clock cycles for each matrix in a stream, if neither port has to wait.
    pub cycles_per_matrix: usize,
    /// The clock cycles from a single matrix's first input beat to its last output beat.
    pub latency: usize,
}

/// Two sentences on the core's speed: the matrices in a second, and the time for a burst.
impl fmt::Display for Rtl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (cycles, latency) = (self.cycles_per_matrix, self.latency);
        let slot = latency + 272 * cycles;
        write!(
            f,
            "At 100 MHz, the core does {:.3} million matrices a second. A burst of n matrices takes at most\n\
             {latency} + {cycles}·(n − 1) cycles: {slot} cycles, or {} µs, for the 273 resource blocks of a 100 MHz 5G carrier.",
            100.0 / cycles as f64,
            slot.div_ceil(100)
        )
    }
}

impl Rtl {
    /// Checks at once whether a core can run `method` on matrices of `rows` × `cols`. Building one can
    /// take seconds.
    ///
    /// # Errors
    ///
    /// The core does the same operations on every matrix, so it runs `direct`, or a fixed number
    /// of sweeps from the QR start. An SVD start, fewer streams, a UCD, a tolerance, or a rank tolerance other
    /// than 0 or a power of two is [`Error::UnsupportedMethod`]. So are more than 256 entries, and for K streams more than
    /// 512/(K − 1) sweeps. A method that is invalid for the shape has the error of [`Batch::new`].
    pub fn check(
        cordic: Cordic,
        rows: usize,
        cols: usize,
        method: impl Into<Method>,
    ) -> Result<(), Error> {
        let method = method.into();
        match (&method, method.streams_for(rows, cols)) {
            (Method::Mmse(_), _) => {
                return lacks("the core has no UCD, which needs an SVD and floating point");
            }
            (_, Ok(streams)) if streams == rows.min(cols) => {}
            (_, Ok(_) | Err(Error::NeedsSvdStart)) => {
                return lacks("the core cannot keep fewer streams, because it has no SVD start");
            }
            (_, Err(error)) => return Err(error),
        }
        Recipe::new(cordic, rows, cols, &method)?.check_for_core(rows, cols)
    }
}

impl Batch {
    /// Writes a synthesizable core that gives this model's words, bit for bit. Its testbench checks
    /// that on the loaded matrices, if there are any, and on some hard ones.
    ///
    /// ```
    /// use igmd_cordic::{Batch, Exact};
    ///
    /// let rtl = Batch::new("cordic:12:9:guard=1".parse()?, 4, 4, Exact::direct())?.rtl()?;
    /// let (name, verilog) = &rtl.files[0];
    /// assert!(*name == "igmd_core.v" && verilog.contains("module igmd_core"));
    /// assert!(rtl.cycles_per_matrix <= 600);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Rtl::check`].
    pub fn rtl(&mut self) -> Result<Rtl, Error> {
        self.write_rtl(&RtlOptions::default(), &[])
    }

    /// [`rtl`](Self::rtl) with a scaler, several processors or another name. It loads `channels` for the testbench.
    /// If a scaler cannot take them as they are, they are all multiplied by one power of two, and rounded.
    ///
    /// ```
    /// use igmd_cordic::{Batch, Exact, RtlOptions};
    ///
    /// let options = RtlOptions::default().input_bits(12)?.cores(3)?;
    /// let rtl = Batch::new("cordic:16".parse()?, 4, 4, Exact::direct())?.rtl_with(&options, &[])?;
    /// assert!(rtl.files[0].1.contains("out_exponent") && rtl.cycles_per_matrix <= 200);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Rtl::check`] and [`load`](Self::load), or a scaler for a datapath with a fixed [exponent](Cordic::exponent).
    pub fn rtl_with(
        &mut self,
        options: &RtlOptions,
        channels: &[Complex<f64>],
    ) -> Result<Rtl, Error> {
        let raw = match options.input_bits {
            Some(_) if self.cordic.exponent.is_some() => {
                return lacks(
                    "the scaler finds each matrix's exponent, so the backend must not fix one",
                );
            }
            Some(bits) => integers(channels, bits),
            None => channels.to_vec(),
        };
        self.load(&raw)?;
        self.write_rtl(options, &raw)
    }

    /// A scaler gets the loaded matrices as `raw`.
    fn write_rtl(&mut self, options: &RtlOptions, raw: &[Complex<f64>]) -> Result<Rtl, Error> {
        let nodes = self.pipeline.record()?;
        let (corners, raw_corners) = self.corners(&nodes, options.input_bits)?;
        let mut rtl = rtl::write(
            self.cordic,
            &self.pipeline.unit.tables,
            nodes,
            options,
            self.fields(corners.records.len()),
        );
        rtl.files.extend(self.inputs_and_results());
        rtl.files.push(corners.inputs_and_outputs());
        if let Some(bits) = options.input_bits {
            let mut file = Hex::new("raw.hex", bits.max(8), "integer");
            for (batch, entries) in [(&*self, raw), (&corners, &raw_corners)] {
                for (index, h) in entries.chunks(self.shape.0 * self.shape.1).enumerate() {
                    file.push([batch.exponent(index)]);
                    file.push(h.iter().flat_map(|z| [z.re as i64, z.im as i64]));
                }
            }
            rtl.files.push(file.into_file());
        }
        Ok(rtl)
    }

    /// For each matrix: whether it failed, its input, and the core's output.
    fn inputs_and_outputs(&self) -> (&'static str, String) {
        let mut file = Hex::new("corners.hex", self.cordic.word, "word");
        for (index, h) in self.input.chunks(self.shape.0 * self.shape.1).enumerate() {
            let gmd = self.uncut(index);
            file.push([gmd.is_err().into()]);
            file.push_words(h.iter().copied());
            match gmd {
                Ok(gmd) => file.push_words([gmd.q, gmd.r, gmd.s].map(|it| it.as_slice()).concat()),
                Err(_) => file.push(vec![0; 2 * self.beats().iter().sum::<usize>()]),
            }
        }
        file.into_file()
    }

    /// The entries of Q, R and S.
    fn beats(&self) -> [usize; 3] {
        self.pipeline.shapes().map(|(rows, cols)| rows * cols)
    }

    fn fields(&self, corners: usize) -> Fields {
        let ((rows, cols), beats) = (self.shape, self.beats());
        let schedule = &self.pipeline.recipe.schedule;
        let method = match schedule {
            Schedule::Direct => "direct".into(),
            Schedule::Iterate { stopping, .. } => {
                format!("igmd; start qr, rule {}, sweeps {}", schedule.name(), stopping.limit())
            }
        };
        let factors = ["Q", "R", "S"].into_iter().zip(self.pipeline.shapes());
        let factors = factors.filter(|(_, shape)| shape.1 > 0);
        let factors: Vec<_> = factors.map(|(name, (n, m))| format!("{name} ({n}×{m})")).collect();
        let rule = match self.cordic.exponent {
            Some(exponent) => format!("This design has the fixed exponent E = {exponent}."),
            None => {
                "For each matrix, the model uses\nthe smallest E that brings the Frobenius norm \
                     of its words to at most 7/4. A larger E is safe, but loses accuracy."
                    .into()
            }
        };
        let floor = match self.pipeline.recipe.rank_halvings() {
            Some(halvings) => format!("2^-{halvings} times the largest"),
            None => format!("{} LSB", self.pipeline.rank_floor(0)),
        };
        let mut flags = match schedule {
            Schedule::Direct => "--method direct".into(),
            Schedule::Iterate { stopping, .. } => {
                format!("--init qr --omega {} --sweeps {}", schedule.name(), stopping.limit())
            }
        };
        if let Some(tolerance) = self.pipeline.recipe.rank_tolerance {
            flags += &format!(" --rank-tol {}", tolerance as f64 / (1u64 << RATIO_POINT) as f64);
        }
        let numbers = [
            ("rows", rows),
            ("cols", cols),
            ("inputs", rows * cols),
            ("q_beats", beats[0]),
            ("r_beats", beats[1]),
            ("s_beats", beats[2]),
            ("outputs", beats.iter().sum()),
            ("channels", self.records.len()),
            ("corners", corners),
        ];
        let texts = [
            ("method", method),
            ("factors", factors.join(", then ")),
            ("rule", rule),
            ("floor", floor),
            ("flags", flags),
        ];
        numbers.map(|(name, number)| (name, format!("{number}"))).into_iter().chain(texts).collect()
    }
}
