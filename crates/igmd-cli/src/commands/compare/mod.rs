//! `igmd compare`.

mod condition;
mod operations;
mod plots;
mod rows;
mod target;

use igmd_engine::Backend;
use igmd_engine::front::{Options, Table};
use igmd_study::Channels;
use igmd_tables::lists::distinct;
use igmd_tables::table::{COMPARED, STUDY};
use igmd_tables::{affordable, compare};

use crate::args::{StudyArgs, parse};
use crate::console::{self, Console, say};
use crate::failure::Failure;
use crate::folder::{Folder, save_and_print};
use crate::source;

const DEFAULT_BACKENDS: [&str; 6] = ["bf16", "f16", "f32", "f64", "mp:128", "mp:256"];
const MOST_DEFAULT_MP_WORK: usize = 64 * 64 * 64;

pub const TABLE: Table = &[COMPARED, STUDY];

#[derive(clap::Args)]
pub struct Args {
    /// The number formats: f64, f32, f16, bf16, eEmM, dd, mp:BITS or cordic:W
    /// [default: bf16,f16,f32,f64,mp:128,mp:256, unless --bits is given]
    #[arg(long, alias = "backend", value_name = "LIST", value_delimiter = ',', value_parser = parse::backend_name)]
    backends: Vec<String>,
    /// Run the backend mp with these precisions, in bits; f16 has 11, f32 24 and f64 53
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse::bits)]
    bits: Vec<u32>,
    /// Find the fastest and the cheapest backend, and the fewest bits and sweeps, that keep the residual, the
    /// orthogonality and the spread of every matrix within X
    #[arg(long, value_name = "X", value_parser = parse::fraction, allow_hyphen_values = true)]
    target_error: Option<f64>,
    /// Also count the operations of each method, rule and kernel
    #[arg(long)]
    ops: bool,
    #[command(flatten)]
    study: StudyArgs,
}

pub fn run(args: &Args, options: &Options) -> Result<(), Failure> {
    let source = source::open(
        (&args.study.source, options),
        |shape| affordable(1000, shape),
        compare::channels,
    )?;
    let study = compare::Study::new(&source, &backends(args, source.shape())?, options, &Console)?;
    let mut folder = Folder::of_study(&args.study)?;

    let rows = study.run(&Console)?;
    let sample = source.at_most(affordable(100, source.shape()));
    let operations = args.ops.then(|| operations::table(&sample, options)).transpose();
    if let Some(folder) = &mut folder {
        folder.add_table("compare", &compare::columns(&rows).into());
        plots::add(folder, &rows, &source)?;
        if let Ok(Some(table)) = &operations {
            folder.add_table("operations", table);
        }
        folder.warn_of_leftovers(["operations.csv"]);
    }
    save_and_print(folder, || {
        say(format_args!("{}; {}", source.description(), rows::report(&rows, source.count())))?;
        if let Some(target) = args.target_error {
            say(target::report(target, &rows, &source)?)?;
        }
        if let Some(table) = operations? {
            say(format_args!(
                "\nReal operations per matrix, and for one evaluation of Ω:\n\n{table}"
            ))?;
        }
        Ok(())
    })
}

fn backends(args: &Args, shape: (usize, usize)) -> Result<Vec<Backend>, Failure> {
    let widths = args.bits.iter().map(|bits| format!("mp:{bits}"));
    let mut names: Vec<String> = args.backends.iter().cloned().chain(widths).collect();
    if names.is_empty() {
        names = DEFAULT_BACKENDS.map(String::from).into();
        if shape.0 * shape.1 * shape.0.min(shape.1) > MOST_DEFAULT_MP_WORK {
            names.retain(|name| !name.starts_with("mp"));
            console::warn("the mp rows would take long at this size; --backends adds them");
        }
    }
    let built: Vec<Backend> = names.iter().flat_map(|name| name.parse()).collect();
    match names.iter().find_map(|name| name.parse::<Backend>().err()) {
        Some(error) if built.is_empty() => return Err(error.into()),
        Some(error) => console::warn(format_args!("the mp rows are left out: {error}")),
        None => {}
    }
    Ok(distinct(&built))
}
