//! Designs as answers, as CSV and as a plot.

use igmd_cordic::{Cordic, Rtl};
use igmd_core::{Igmd, Method};
use igmd_engine::front::{Named, Options};
use igmd_mimo::{Candidate, Designs, Family};
use igmd_study::Channels;
use igmd_tables::Source;
use igmd_tables::design::{family_name, method};
use igmd_tables::table::{CODE_RATE, MAX_LOSS, QAM, SEED, STREAMS};
use igmd_tables::words::grouped;

use crate::args::SourceArgs;
use crate::commands::ber::summary;
use crate::plot::{Axis, Plot, Series, Style};
use crate::table::Table;

/// The four questions: a family, and whether it runs the iteration.
const KINDS: [(Family, bool); 4] = [
    (Family::Float, false),
    (Family::Float, true),
    (Family::Cordic, false),
    (Family::Cordic, true),
];
/// The plot shows losses of up to so many times what can be afforded.
const SHOWN: f64 = 4.0;
/// An input with so many bits more than a word adds little to its rounding errors.
const SPARE_INPUT_BITS: u32 = 4;

fn kind_name((family, is_iteration): (Family, bool)) -> String {
    format!("{}, {}", family_name(family), if is_iteration { "iteration" } else { "exact" })
}

fn of_kind(designs: &Designs, kind: (Family, bool)) -> impl Iterator<Item = &Candidate> {
    designs.candidates.iter().filter(move |it| (it.family, it.iteration.is_some()) == kind)
}

/// `file_bits` hold the channels, if those are integers.
pub fn report(
    designs: &Designs,
    args: (&SourceArgs, &Options),
    source: &Source,
    file_bits: Option<u32>,
) -> String {
    let options = args.1;
    let header = [
        "cheapest",
        "backend",
        "method",
        "sweeps",
        "loss (dB)",
        "SNR (dB)",
        "adder bits",
        "failed",
        "BER floor",
    ];
    let mut table = Table::new(3, header);
    let (mut missing, mut commands) = (Vec::new(), String::new());
    for kind in KINDS {
        let Some(answer) = designs.answer(kind.0, kind.1) else {
            table.push([&kind_name(kind), "none", "", "", "", "", "", "", ""]);
            missing.push(format!("{}: {}", kind_name(kind), why_none(designs, kind, options)));
            continue;
        };
        let figures = [
            format!("{:.2} ± {:.2}", answer.loss_db, answer.loss_ci_db),
            format!("{:.2}", answer.snr_db),
            grouped(answer.cost.adder_bits.round() as usize),
            match answer.failed_share {
                0.0 => "0".into(),
                share => format!("1 in {}", grouped(share.recip().round() as usize)),
            },
            format!("< {:.1e}", answer.error_floor_bound),
        ];
        table.push(
            [kind_name(kind), answer.backend.to_string()]
                .into_iter()
                .chain(method(answer).map(|cell| cell.to_string()))
                .chain(figures),
        );
        commands += &format!("\n  {}", command(Some(answer), designs, args, source));
    }
    let mut paragraphs = vec![table.to_string(), missing.join("\n")];
    if !commands.is_empty() {
        let fresh = if source.is_drawn() { "channels and noise" } else { "noise" };
        paragraphs.push(format!(
            "The figures are from a second run on fresh {fresh}, at 95% confidence.\n\
             A design passes if the upper end of its loss is within --max-loss.\n\
             A failed channel is one that lost a stream. The BER floor is an upper bound on the BER\n\
             without noise; more channels make it tighter."
        ));
        paragraphs.push(format!(
            "These commands simulate the designs above, in the same order, and then the exact GMD \
             in f64:{commands}\n  {}",
            command(None, designs, args, source)
        ));
    }
    let cordic = [false, true].map(|is_iteration| designs.answer(Family::Cordic, is_iteration));
    paragraphs
        .extend(cordic.into_iter().flatten().map(|it| core_command(it, args, source, file_bits)));
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    format!(
        "{}\n\nThe link is {}-QAM with THP. The target is {} within {} dB of the exact GMD in f64, \
         which needs {:.2} dB.\n{}; {} designs simulated.",
        paragraphs.join("\n\n"),
        options.value(&QAM),
        summary::target(options),
        options.value(&MAX_LOSS),
        designs.exact_snr_db,
        source.description(),
        designs.candidates.len()
    )
}

fn why_none(designs: &Designs, kind: (Family, bool), options: &Options) -> String {
    let any_retried = of_kind(designs, kind).any(|it| it.retried);
    let nearest = of_kind(designs, kind)
        .filter(|it| it.retried == any_retried)
        .min_by(|x, y| (x.loss_db + x.loss_ci_db).total_cmp(&(y.loss_db + y.loss_ci_db)));
    match nearest {
        None if kind.1 => {
            "with the initial decompositions and rules that it supports, 64 sweeps miss the target even in f64".into()
        }
        None => {
            "it cannot decompose these channels, because CORDIC's exact method keeps every stream".into()
        }
        Some(it) if it.loss_db.is_infinite() => "nothing meets the target, or comes near it".into(),
        Some(Candidate { backend, loss_db, loss_ci_db, .. }) => {
            let verdict = match loss_db - loss_ci_db > options.value(&MAX_LOSS) {
                true => "nothing meets the target",
                false => "the channels are too few to tell",
            };
            format!("{verdict}; the nearest is {backend}, at {loss_db:.2} ± {loss_ci_db:.2} dB")
        }
    }
}

/// An `igmd ber` on the channels of the second run, for an answer or for the exact GMD in f64.
fn command(
    answer: Option<&Candidate>,
    designs: &Designs,
    (args, options): (&SourceArgs, &Options),
    source: &Source,
) -> String {
    let link = match answer.and_then(|it| it.iteration.as_ref()) {
        Some((init, omega, sweeps)) => {
            let (init, omega) = (init.name(), omega.name());
            format!("igmd-thp --init {init} --omega {omega} --sweeps {sweeps} --kernel fused")
        }
        None => "gmd-thp".into(),
    };
    format!(
        "igmd ber {} --channels {} --vectors {} --seed {} --qam {}{}{} --snr={:.2} --backend {} --schemes {link}",
        args.flags(options).join(" "),
        source.count(),
        designs.vectors,
        options.value(&SEED).wrapping_add(1),
        options.value(&QAM),
        options.get(&STREAMS).map(|streams| format!(" --streams {streams}")).unwrap_or_default(),
        options.get(&CODE_RATE).map(|rate| format!(" --code-rate {rate}")).unwrap_or_default(),
        answer.map_or(designs.exact_snr_db, |it| it.snr_db),
        answer.map_or("f64".into(), |it| it.backend.to_string())
    )
}

/// The `igmd rtl` that builds a CORDIC answer, or why none does.
fn core_command(
    answer: &Candidate,
    (args, options): (&SourceArgs, &Options),
    source: &Source,
    file_bits: Option<u32>,
) -> String {
    // The core's test vectors are the channels in their own units.
    let mut channels = args.flags(options);
    channels.retain(|flag| !flag.starts_with("--normalize"));
    let (channels, (rows, cols)) = (channels.join(" "), source.shape());
    let kind = kind_name((answer.family, answer.iteration.is_some()));
    let (backend, mut method, mut flags) = (&answer.backend, Method::default(), String::new());
    if let Some((init, omega, sweeps)) = &answer.iteration {
        method = Igmd::new(*init, omega.clone()).sweeps(*sweeps).into();
        flags = format!(" --init {} --omega {} --sweeps {sweeps}", init.name(), omega.name());
    }
    let method = options.applied_to(method);
    let Ok(cordic) = backend.to_string().parse::<Cordic>() else { return String::new() };
    // The search scaled each matrix, so the core must too.
    let bits = file_bits.unwrap_or(cordic.word_length() + SPARE_INPUT_BITS).clamp(4, 32);
    match Rtl::check(cordic, rows, cols, method) {
        Ok(()) => format!(
            "This writes a Verilog core for \"{kind}\". Set --input-bits to the width of your\nchannel estimates; the loss above leaves out their own rounding:\n    \
             igmd rtl {channels} --backend {backend}{flags} --input-bits {bits} -o core"
        ),
        Err(error) => format!("There is no Verilog core for \"{kind}\": {error}."),
    }
}

/// Every design near the answers is an open marker, and each answer a filled one.
pub fn plot(designs: &Designs, options: &Options, (rows, cols): (usize, usize)) -> Plot {
    let point = |it: &Candidate| (it.cost.adder_bits / 1e3, it.loss_db);
    let answers = KINDS.iter().filter_map(|kind| designs.answer(kind.0, kind.1));
    let dearest = answers.map(|it| it.cost.adder_bits).reduce(f64::max).unwrap_or(f64::INFINITY);
    let (mut series, mut costs) = (Vec::new(), Vec::new());
    for (index, kind) in KINDS.into_iter().enumerate() {
        let shown = of_kind(designs, kind).filter(|it| {
            it.loss_db <= SHOWN * options.value(&MAX_LOSS) && it.cost.adder_bits <= 1.5 * dearest
        });
        let points: Vec<_> = shown.map(point).collect();
        costs.extend(points.iter().map(|point| point.0));
        series.push(Series::scattered(kind_name(kind), Style::nth(index), points));
    }
    for (index, answer) in
        KINDS.iter().enumerate().filter_map(|(i, kind)| Some((i, designs.answer(kind.0, kind.1)?)))
    {
        let sweeps = answer.iteration.as_ref().map(|it| format!(", {} × {}", it.2, it.1.name()));
        let label = format!("{}{}", answer.backend, sweeps.unwrap_or_default());
        series.push(Series::scattered(label, Style::nth(index).filled(), vec![point(answer)]));
    }
    let ends = [f64::min, f64::max].map(|end| costs.iter().copied().reduce(end));
    let limit = ends.into_iter().flatten().map(|cost| (cost, options.value(&MAX_LOSS))).collect();
    series.push(Series::new("loss limit".into(), Style::of("none", 4, 2), limit));
    Plot {
        title: format!("Loss against cost, {rows}×{cols}, {}-QAM", options.value(&QAM)),
        x: Axis::linear("thousands of adder bits per matrix"),
        y: Axis::linear("loss (dB)"),
        series,
    }
}
